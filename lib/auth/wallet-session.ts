// Sessions of people who signed in with a wallet.
//
// The cookie's token is replaced once it has been in use for a minute. The token before it still works during that
// minute. So parallel requests all succeed, a lost response signs nobody out, and a late response cannot put an older
// cookie back.
import { createHmac, hash, randomBytes } from "node:crypto";
import { and, eq, or, type SQL, sql } from "drizzle-orm";
import { type Account, selectAccount } from "@/lib/accounts/account";
import { settings } from "@/lib/base/settings";
import { type Db, query } from "@/lib/db/client";
import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import { accounts } from "@/supabase/schema/accounts";
import { walletSessions } from "@/supabase/schema/wallets";

const COOKIE = "af_session";
const LIFETIME_SECONDS = 30 * 86_400;

const freshExpiry = sql`now() + make_interval(secs => ${LIFETIME_SECONDS})`;

/** Whether the browser has been sending the current token for a minute, and so no longer needs the one before. */
const isEstablished = sql`coalesce(seen_at <= now() - interval '1 minute', false)`;

function hashOf(token: string): string {
  return hash("sha256", token);
}

/** The next token is derived from the one before, so it can be sent again without being stored. */
function successorOf(token: string, salt: string): string {
  return createHmac("sha256", salt).update(token).digest("base64url");
}

function matchesToken(token: string): SQL | undefined {
  const isPrevious = and(eq(walletSessions.previousHash, hashOf(token)), sql`not ${isEstablished}`);
  return and(or(eq(walletSessions.tokenHash, hashOf(token)), isPrevious), sql`expires_at > now()`);
}

export async function startWalletSession(cookies: CookieJar, accountId: string): Promise<void> {
  const token = randomBytes(32).toString("base64url");
  await query((db) =>
    db.insert(walletSessions).values({ tokenHash: hashOf(token), accountId, expiresAt: freshExpiry }),
  );
  cookies.set?.(COOKIE, token, cookieOptions(LIFETIME_SECONDS));
}

async function rotateIfDue(db: Db, token: string): Promise<void> {
  const salt = randomBytes(16).toString("base64url");
  const isCurrent = and(eq(walletSessions.tokenHash, hashOf(token)), sql`expires_at > now()`);
  const rotated = {
    tokenHash: hashOf(successorOf(token, salt)),
    previousHash: hashOf(token),
    salt,
    seenAt: null,
    expiresAt: freshExpiry,
  };
  // The token from signing in has no token before it, and is replaced at its first use.
  await db
    .update(walletSessions)
    .set(rotated)
    .where(and(isCurrent, sql`(previous_hash is null or ${isEstablished})`));
  await db.update(walletSessions).set({ seenAt: sql`now()` }).where(and(isCurrent, sql`seen_at is null`));
}

/** The account behind the wallet cookie. Where cookies can be set, it also rotates the cookie. */
export async function accountOfWalletCookie(cookies: CookieJar): Promise<Account | undefined> {
  const token = settings().WALLET_SIGN_IN ? readCookie(cookies, COOKIE) : undefined;
  if (!token) return undefined;
  return query(async (db) => {
    if (cookies.set) await rotateIfDue(db, token);
    const [session] = await db.select().from(walletSessions).where(matchesToken(token));
    if (!session) return undefined;
    // The browser sent the previous token, so it is given the current one.
    if (session.salt && session.previousHash === hashOf(token)) {
      cookies.set?.(COOKIE, successorOf(token, session.salt), cookieOptions(LIFETIME_SECONDS));
    }
    return selectAccount(db, eq(accounts.id, session.accountId));
  });
}

/** Ends the session in these cookies. */
export async function endWalletSession(cookies: CookieJar): Promise<void> {
  const token = readCookie(cookies, COOKIE);
  if (!token) return;
  await query((db) => db.delete(walletSessions).where(matchesToken(token)));
  cookies.set?.(COOKIE, "", cookieOptions(0));
}

/** Ends all of the account's wallet sessions, in every browser. */
export async function endWalletSessions(accountId: string): Promise<void> {
  await query((db) => db.delete(walletSessions).where(eq(walletSessions.accountId, accountId)));
}
