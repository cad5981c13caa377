import { failedToMail, toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, toCaller } from "@/lib/auth/caller";
import type { Factor } from "@/lib/auth/supabase";
import { callAuth } from "@/lib/auth/supabase-client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { landingUrl, redeem } from "./arrival";
import { recordOwnChange } from "./own-account";
import { dropPermit, grantPermit, permittedSession } from "./password-permit";
import { passSecondFactor, type SecondFactor } from "./second-factor";
import { endOtherSessions } from "./sign-out";

/** `tokenHash` is null where the link was Auth's own, and has already been spent. */
type PasswordChoice = {
  type: "recovery" | "signup";
  tokenHash: string | null;
  password: string;
  factor?: SecondFactor;
};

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

/**
 * Spends a reset or sign-up link, sets the password and ends the user's other sessions; keys are not affected. If a
 * second factor is needed and was not given, it changes nothing and returns those that would do.
 */
export async function choosePassword(
  exchange: Exchange,
  { type, tokenHash, password, factor }: PasswordChoice,
): Promise<Factor[]> {
  let standing = await permittedSession(exchange, tokenHash);
  if (!standing) {
    await redeem(exchange, { tokenHash: tokenHash ?? "", type });
    standing = await grantPermit(exchange, tokenHash);
  }
  const { owes, account } = standing;
  if (owes.length > 0) {
    if (!factor) return owes;
    await passSecondFactor(exchange, factor);
  }
  const { error } = await callAuth(exchange, (auth) => auth.updateUser({ password }), { sendsMail: true });
  if (error && error.code !== "same_password") throw toRefusal(error);
  // The permit goes last, so that pressing again after a failure here finishes the job.
  await endOtherSessions(exchange, account.id);
  if (type === "recovery")
    await recordOwnChange(actorOf(toCaller({ credential: "cookie", account }, exchange)), { type: "password.reset" });
  dropPermit(exchange);
  return [];
}
