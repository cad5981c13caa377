// Sessions that begin with a portal link, by which the operator's own app signs a customer in here.
import { hash, randomBytes } from "node:crypto";
import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { selectAccount } from "@/lib/accounts/account";
import { ENDED } from "@/lib/accounts/portal-sessions";
import { query } from "@/lib/db/client";
import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import { accounts } from "@/supabase/schema/accounts";
import { portalSessions } from "@/supabase/schema/portal";
import type { Identity } from "./identify";

const COOKIE = "portal_session";

/** The cookie and the row are kept this long after the session ends, to send a returning visitor to its `returnUrl`. */
export const PORTAL_MEMORY_DAYS = 7;

const isLive = sql`${portalSessions.expiresAt} > now()`;
const IDLE_TIMEOUT_AT = sql`now() + interval '1 hour'`;

type PortalSession = typeof portalSessions.$inferSelect;

/** The condition that finds the session in these cookies. Undefined if they hold none. */
function matchesCookie(cookies: CookieJar): SQL | undefined {
  const token = readCookie(cookies, COOKIE);
  return token ? eq(portalSessions.sessionHash, hash("sha256", token)) : undefined;
}

function matchesLink(token: string): SQL {
  return eq(portalSessions.linkHash, hash("sha256", token));
}

/**
 * Spends the link and sets the session's cookie. One conditional update does it, so a link starts only one session.
 * Opening the link again in the same browser returns that session. Any other spent link returns undefined.
 */
export async function startPortalSession(cookies: CookieJar, link: string): Promise<PortalSession | undefined> {
  const token = randomBytes(32).toString("base64url");
  const ownSession = matchesCookie(cookies);
  return query(async (db) => {
    const [started] = await db
      .update(portalSessions)
      .set({ sessionHash: hash("sha256", token), startedAt: sql`now()`, expiresAt: IDLE_TIMEOUT_AT })
      .where(and(matchesLink(link), isNull(portalSessions.sessionHash), isLive))
      .returning();
    if (!started) {
      if (!ownSession) return undefined;
      const isAlreadyOpenHere = and(matchesLink(link), ownSession, isLive);
      const [session] = await db.select().from(portalSessions).where(isAlreadyOpenHere);
      return session;
    }
    // The new session replaces the one that this browser had.
    if (ownSession) await db.update(portalSessions).set(ENDED).where(and(ownSession, isLive));
    cookies.set?.(COOKIE, token, cookieOptions(PORTAL_MEMORY_DAYS * 86_400));
    return started;
  });
}

/**
 * A session ends after an hour without use, and after 12 hours in any case. It stops working if its account becomes an
 * admin.
 */
export async function identifyPortalCookie(cookies: CookieJar): Promise<Identity | undefined> {
  const ownSession = matchesCookie(cookies);
  if (!ownSession) return undefined;
  return query(async (db) => {
    const [session] = await db
      .update(portalSessions)
      .set({ expiresAt: sql`least(${IDLE_TIMEOUT_AT}, started_at + interval '12 hours')` })
      .where(and(ownSession, isLive, sql`started_at > now() - interval '12 hours'`))
      .returning();
    const account = session && (await selectAccount(db, eq(accounts.id, session.accountId)));
    if (!session || !account || account.blocked || account.isAdmin) return undefined;
    return { credential: "portal", account, readOnly: session.readOnly };
  });
}

/** The `returnUrl` of the session in these cookies, or of the link with this token, whether or not it has ended. */
export async function returnUrlOf(source: CookieJar | string): Promise<string | undefined> {
  const where = typeof source === "string" ? matchesLink(source) : matchesCookie(source);
  if (!where) return undefined;
  const [session] = await query((db) => db.select().from(portalSessions).where(where));
  return session?.returnUrl ?? undefined;
}

/**
 * Ends the session in these cookies, and returns whether there was a live one. If the session has a `returnUrl` the
 * cookie stays, as it does after a timeout, so that the visitor can be sent back there.
 */
export async function endPortalSession(cookies: CookieJar): Promise<boolean> {
  const ownSession = matchesCookie(cookies);
  if (!ownSession) return false;
  const [ended] = await query((db) => db.update(portalSessions).set(ENDED).where(and(ownSession, isLive)).returning());
  if (!ended?.returnUrl) cookies.set?.(COOKIE, "", cookieOptions(0));
  return ended !== undefined;
}
