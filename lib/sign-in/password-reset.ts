import { hash } from "node:crypto";
import { failedToMail, LINK_SPENT, toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, toCaller } from "@/lib/auth/caller";
import { type Factor, type Standing, sessionStanding } from "@/lib/auth/supabase";
import { askAboutSession, callAuth } from "@/lib/auth/supabase-client";
import { ApiError } from "@/lib/base/errors";
import { deriveKey, seal, unseal } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { throttle } from "@/lib/db/throttle";
import { cookieOptions, readCookie } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { landingUrl, type Proof, redeem } from "./arrival";
import { recordOwnChange } from "./own-account";
import { passSecondFactor, type SecondFactor } from "./second-factor";

// A link works once, but choosing a password may take several tries. This cookie says that the session came from a
// link, so that no other session can set a password without knowing the old one.
const COOKIE = "keyward_reset";
const PERMIT_SECONDS = 3600;

type Permit = { sessionId: string; link: string | null; until: number };

const permitKey = (): Buffer => deriveKey(settings().API_KEY_HMAC_SECRET[0], "password reset");
const linkOf = (tokenHash: string | null): string | null => tokenHash && hash("sha256", tokenHash);

/** Answers the same for known and unknown addresses. */
export async function requestPasswordReset(exchange: Exchange, email: string, captchaToken?: string): Promise<void> {
  await throttle("password reset", exchange.ip);
  await throttle("password reset", email);
  const options = { redirectTo: landingUrl(exchange, "recovery"), captchaToken };
  const { error } = await callAuth(exchange, (auth) => auth.resetPasswordForEmail(email, options), {
    guarded: true,
    sendsMail: true,
  });
  // Auth judges an address only when it has an account to mail.
  if (error && !failedToMail(error) && error.code !== "email_address_invalid") throw toRefusal(error);
}

/** Spends the link, and lets the session that it starts choose a password. */
export async function beginReset(exchange: Exchange, proof: Proof): Promise<Standing> {
  await redeem(exchange, proof);
  const standing = await sessionStanding(exchange);
  if (!standing) throw new ApiError("expired", LINK_SPENT);
  const link = linkOf("tokenHash" in proof ? proof.tokenHash : null);
  const permit: Permit = { sessionId: standing.sessionId, link, until: Date.now() + PERMIT_SECONDS * 1000 };
  exchange.cookies.set?.(COOKIE, await seal(JSON.stringify(permit), permitKey()), cookieOptions(PERMIT_SECONDS));
  return standing;
}

/** The session of a reset that this browser has begun: with this link, or with any if `tokenHash` is null. */
export async function resetUnderWay(exchange: Exchange, tokenHash: string | null): Promise<Standing | undefined> {
  const permit: Permit | undefined = await unseal(readCookie(exchange.cookies, COOKIE) ?? "", permitKey()).then(
    JSON.parse,
    () => undefined,
  );
  if (!permit || permit.until < Date.now() || (tokenHash && permit.link !== linkOf(tokenHash))) return undefined;
  const standing = await sessionStanding(exchange);
  return standing?.sessionId === permit.sessionId ? standing : undefined;
}

/**
 * Sets the password and ends the user's other sessions; keys are not affected. If a second factor is needed and
 * was not given, it changes nothing and returns those that would do.
 */
export async function resetPassword(
  exchange: Exchange,
  { tokenHash, password, factor }: { tokenHash: string | null; password: string; factor?: SecondFactor },
): Promise<Factor[]> {
  const { owes, account } =
    (await resetUnderWay(exchange, tokenHash)) ??
    (await beginReset(exchange, { tokenHash: tokenHash ?? "", type: "recovery" }));
  if (owes.length > 0) {
    if (!factor) return owes;
    await passSecondFactor(exchange, factor);
  }
  const { error } = await callAuth(exchange, (auth) => auth.updateUser({ password }), { sendsMail: true });
  if (error && error.code !== "same_password") throw toRefusal(error);
  exchange.cookies.set?.(COOKIE, "", cookieOptions(0));
  await recordOwnChange(actorOf(toCaller({ credential: "cookie", account }, exchange)), { type: "password.reset" });
  await askAboutSession(exchange, (auth) => auth.signOut({ scope: "others" }));
  return [];
}
