// Confirming the email of a sign-up.
//
// Anyone can sign any email up, and Auth keeps the first password that it was given. So that password is kept only if
// the email is confirmed in the browser that chose it. In any other browser, whoever reads the mail chooses a new one.

import { createHmac, randomBytes } from "node:crypto";
import { sql } from "drizzle-orm";
import { hasEmail } from "@/lib/accounts/account";
import { failedToMail, toRefusal } from "@/lib/auth/auth-refusals";
import { findSupabaseSession } from "@/lib/auth/supabase";
import { callAuth } from "@/lib/auth/supabase-client";
import { ApiError } from "@/lib/base/errors";
import { deriveKey } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { throttle } from "@/lib/db/throttle";
import { type CookieJar, cookieOptions, readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { safeReturnPath } from "@/lib/http/origin";
import { landingUrl, signInWithProof } from "./arrival";
import { forgetPassword, isUnconfirmed, type LinkOwner, passwordHashOf } from "./auth-tables";
import { invitationAwaiting } from "./invited-newcomers";
import { noteMailCheck } from "./mail-checks";
import { grantPermit } from "./password-permit";
import { takeReturnPath } from "./return-path";

const COOKIE = "keyward_sign_up";
const COOKIE_SECONDS = 86_400;
/** An email counts as just confirmed for this long, which is twice as long as Auth's code lasts. */
const JUST_CONFIRMED_MS = 600_000;

function fingerprintOf(passwordHash: string): string {
  const key = deriveKey(settings().API_KEY_HMAC_SECRET[0], "chosen password");
  return createHmac("sha256", key).update(passwordHash).digest("base64url");
}

/** Whether the password that Auth has stored was chosen in this browser. */
export function wasChosenHere(cookies: CookieJar, passwordHash: string): boolean {
  return passwordHash !== "" && readCookie(cookies, COOKIE) === fingerprintOf(passwordHash);
}

/**
 * Call this after a sign-up whose email has yet to be confirmed. It sets the cookie that marks this browser as the one
 * that chose the password. `newUserId` is undefined if the email already had a user.
 */
export async function awaitConfirmation(
  { cookies }: Exchange,
  email: string,
  newUserId: string | undefined,
): Promise<void> {
  // A known email gets a cookie too, or the answer would show that it has an account.
  const passwordHash = newUserId ? await passwordHashOf(newUserId) : randomBytes(32).toString("hex");
  cookies.set?.(COOKIE, fingerprintOf(passwordHash), cookieOptions(COOKIE_SECONDS));
  // After two sign-ups of one unconfirmed email, neither password is kept. It is removed now, because a project's
  // default link confirms the email before Keyward sees the visitor.
  if (!newUserId) await forgetPassword(sql`${hasEmail(email)} and ${isUnconfirmed}`);
}

/** Spends a sign-up link in the browser that chose the password. */
export async function confirmSignUp(exchange: Exchange, tokenHash: string): Promise<void> {
  function requireOwnPassword({ passwordHash }: LinkOwner): true {
    if (wasChosenHere(exchange.cookies, passwordHash)) return true;
    throw new ApiError("conflict", "Reload this page, and choose your password.");
  }
  await signInWithProof(exchange, { type: "signup", tokenHash }, requireOwnPassword);
}

/**
 * Signs in with the code that a project's default sign-up link redirects with. Returns whether the visitor must still
 * choose a password.
 */
export async function confirmByCode(exchange: Exchange, code: string): Promise<{ needsPassword: boolean }> {
  const { user } = await signInWithProof(exchange, { code }).catch((error) => {
    if (error.code !== "expired") throw error;
    // Auth confirms the address before it gives a code, so only the signing in has failed.
    throw new ApiError("expired", "Your email is confirmed. Sign in to go on. If your password is refused, reset it.");
  });
  await noteMailCheck("sign-up template", false);
  if (wasChosenHere(exchange.cookies, await passwordHashOf(user.id))) return { needsPassword: false };
  // Anyone can edit `type` in the URL, so this code may really be from a password reset or a provider. A user who
  // confirmed their email earlier must keep their password.
  const isJustConfirmed = Date.now() - Date.parse(user.email_confirmed_at ?? "") < JUST_CONFIRMED_MS;
  if (!isJustConfirmed) return { needsPassword: false };
  await forgetPassword(sql`id = ${user.id}`);
  await grantPermit(exchange, null);
  return { needsPassword: true };
}

/**
 * The path that the person was on their way to. A cookie holds it, so it is known only in the browser that signed up.
 * In another browser, they go to the invitation that they signed up from, if there is one.
 */
export async function pathAfterConfirming(exchange: Exchange): Promise<string> {
  const path = takeReturnPath(exchange.cookies);
  if (path !== safeReturnPath(null)) return path;
  const session = await findSupabaseSession(exchange);
  return (session && (await invitationAwaiting(session.account.id))?.path) ?? path;
}

/** Sends the sign-up link again. It answers the same for unknown, unconfirmed and confirmed addresses. */
export async function resendConfirmation(exchange: Exchange, email: string, captchaToken?: string): Promise<void> {
  await throttle("sign-up", exchange.ip);
  await throttle("sign-up", email);
  const options = { emailRedirectTo: landingUrl(exchange, "signup"), captchaToken };
  const { error } = await callAuth(exchange, (auth) => auth.resend({ type: "signup", email, options }), {
    needsCaptcha: true,
    sendsMail: true,
  });
  if (error && !failedToMail(error)) throw toRefusal(error);
}
