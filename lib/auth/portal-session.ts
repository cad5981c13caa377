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

/** How long the cookie and the row outlast the session, to lead whoever comes back to its `returnUrl`. */
export const PORTAL_MEMORY_DAYS = 7;

const isLive = sql`${portalSessions.expiresAt} > now()`;
const IDLE_END = sql`now() + interval '1 hour'`;

type Row = typeof portalSessions.$inferSelect;

function heldIn(cookies: CookieJar): SQL | undefined {
  const token = readCookie(cookies, COOKIE);
  return token ? eq(portalSessions.sessionHash, hash("sha256", token)) : undefined;
}

function isLink(token: string): SQL {
  return eq(portalSessions.linkHash, hash("sha256", token));
}

/** One conditional update spends the link. Opening it again in the browser that spent it does no harm. */
export async function startPortalSession(cookies: CookieJar, link: string): Promise<Row | undefined> {
  const token = randomBytes(32).toString("base64url");
  const held = heldIn(cookies);
  return query(async (db) => {
    const [started] = await db
      .update(portalSessions)
      .set({ sessionHash: hash("sha256", token), startedAt: sql`now()`, expiresAt: IDLE_END })
      .where(and(isLink(link), isNull(portalSessions.sessionHash), isLive))
      .returning();
    if (!started)
      return (
        held &&
        (
          await db
            .select()
            .from(portalSessions)
            .where(and(isLink(link), held, isLive))
        )[0]
      );
    if (held) await db.update(portalSessions).set(ENDED).where(and(held, isLive));
    cookies.set?.(COOKIE, token, cookieOptions(PORTAL_MEMORY_DAYS * 86_400));
    return started;
  });
}

/** Each use puts off the idle end. An account that has become an admin's has no such session. */
export async function identifyPortalCookie(cookies: CookieJar): Promise<Identity | undefined> {
  const held = heldIn(cookies);
  if (!held) return undefined;
  return query(async (db) => {
    const [session] = await db
      .update(portalSessions)
      .set({ expiresAt: sql`least(${IDLE_END}, started_at + interval '12 hours')` })
      .where(and(held, isLive, sql`started_at > now() - interval '12 hours'`))
      .returning();
    const account = session && (await selectAccount(db, eq(accounts.id, session.accountId)));
    if (!session || !account || account.blocked || account.isAdmin) return undefined;
    return { credential: "portal", account, readOnly: session.readOnly };
  });
}

/** Where the session in these cookies, ended or not, or else this link leads back to. */
export async function returnUrlOf(source: CookieJar | string): Promise<string | undefined> {
  const where = typeof source === "string" ? isLink(source) : heldIn(source);
  return (where && (await query((db) => db.select().from(portalSessions).where(where)))[0]?.returnUrl) ?? undefined;
}

/** Returns whether there was one that had not ended. Its cookie stays if it leads somewhere, as after a timeout. */
export async function endPortalSession(cookies: CookieJar): Promise<boolean> {
  const held = heldIn(cookies);
  if (!held) return false;
  const [ended] = await query((db) => db.update(portalSessions).set(ENDED).where(and(held, isLive)).returning());
  if (!ended?.returnUrl) cookies.set?.(COOKIE, "", cookieOptions(0));
  return ended !== undefined;
}
