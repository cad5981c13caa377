// A permit is a cookie that lets a session set a password without knowing the old one. Only a session that began with a
// mailed link gets one. It is needed because a link works once, and choosing a password may take several tries.

import { hash } from "node:crypto";
import { findSupabaseSession, type SupabaseSession } from "@/lib/auth/supabase";
import { deriveKey, seal, unseal } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { cookieOptions, readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { linkSpent } from "./arrival";

const COOKIE = "keyward_reset";
const PERMIT_SECONDS = 3600;

/**
 * `link` is the hash of the link's token, and `until` is in milliseconds since 1970. `email` is the address that the
 * link went to: the permit ends if the account's email changes.
 */
type Permit = { sessionId: string; link: string | null; until: number; email?: string | null };

const permitKey = (): Buffer => deriveKey(settings().API_KEY_HMAC_SECRET[0], "password reset");
const hashOfLink = (tokenHash: string | null): string | null => tokenHash && hash("sha256", tokenHash);

/** Lets the session that a link has just begun choose a password. */
export async function grantPermit(exchange: Exchange, tokenHash: string | null): Promise<SupabaseSession> {
  const session = await findSupabaseSession(exchange);
  if (!session) throw linkSpent();
  const permit: Permit = {
    sessionId: session.sessionId,
    link: hashOfLink(tokenHash),
    until: Date.now() + PERMIT_SECONDS * 1000,
    email: session.account.email,
  };
  exchange.cookies.set?.(COOKIE, await seal(JSON.stringify(permit), permitKey()), cookieOptions(PERMIT_SECONDS));
  return session;
}

/** Returns this browser's session if it has a permit from this link. With a null `tokenHash`, any link's will do. */
export async function permittedSession(
  exchange: Exchange,
  tokenHash: string | null,
): Promise<SupabaseSession | undefined> {
  const permit: Permit | undefined = await unseal(readCookie(exchange.cookies, COOKIE) ?? "", permitKey()).then(
    JSON.parse,
    () => undefined,
  );
  if (!permit || permit.until < Date.now()) return undefined;
  if (tokenHash && permit.link !== hashOfLink(tokenHash)) return undefined;
  const session = await findSupabaseSession(exchange);
  // A permit from release 0.2.0 names no email.
  const isSameEmail = permit.email === undefined || permit.email === session?.account.email;
  return session?.sessionId === permit.sessionId && isSameEmail ? session : undefined;
}

export function dropPermit({ cookies }: Exchange): void {
  cookies.set?.(COOKIE, "", cookieOptions(0));
}
