import { failedToMail, toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, toCaller } from "@/lib/auth/caller";
import type { Factor } from "@/lib/auth/supabase";
import { callAuth } from "@/lib/auth/supabase-client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { landingUrl, signInWithProof } from "./arrival";
import { recordOwnChange } from "./own-account";
import { dropPermit, grantPermit, permittedSession } from "./password-permit";
import { passSecondFactor, type SecondFactor } from "./second-factor";
import { endOtherSessions } from "./sign-out";

/** `tokenHash` is null if the visitor came by a project's default link, which Auth has already spent. */
type PasswordChoice = {
  type: "recovery" | "signup";
  tokenHash: string | null;
  password: string;
  factor?: SecondFactor;
};

/** Mails a reset link. It answers the same for known and unknown addresses. */
export async function requestPasswordReset(exchange: Exchange, email: string, captchaToken?: string): Promise<void> {
  await throttle("password reset", exchange.ip);
  await throttle("password reset", email);
  const options = { redirectTo: landingUrl(exchange, "recovery"), captchaToken };
  const { error } = await callAuth(exchange, (auth) => auth.resetPasswordForEmail(email, options), {
    needsCaptcha: true,
    sendsMail: true,
  });
  // Auth calls an address invalid only if it has an account, so that error would give the account away too.
  if (error && !failedToMail(error) && error.code !== "email_address_invalid") throw toRefusal(error);
}

/**
 * Spends a reset or sign-up link, sets the password and ends the user's other sessions. Keys are not affected. If a
 * second factor is needed and was not given, the password stays and the user's factors are returned. Otherwise the
 * returned list is empty.
 */
export async function choosePassword(
  exchange: Exchange,
  { type, tokenHash, password, factor }: PasswordChoice,
): Promise<Factor[]> {
  let session = await permittedSession(exchange, tokenHash);
  if (!session) {
    await signInWithProof(exchange, { tokenHash: tokenHash ?? "", type });
    session = await grantPermit(exchange, tokenHash);
  }
  const { missingFactors, account } = session;
  if (missingFactors.length > 0) {
    if (!factor) return missingFactors;
    await passSecondFactor(exchange, factor);
  }
  const { error } = await callAuth(exchange, (auth) => auth.updateUser({ password }), { sendsMail: true });
  if (error && error.code !== "same_password") throw toRefusal(error);
  // The permit is dropped last, so that after a failure here the user can submit the form again.
  await endOtherSessions(exchange, account.id);
  if (type === "recovery")
    await recordOwnChange(actorOf(toCaller({ credential: "cookie", account }, exchange)), { type: "password.reset" });
  dropPermit(exchange);
  return [];
}
