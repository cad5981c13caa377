import type { z } from "zod";
import { accountOfUser, usersOfEmail } from "@/lib/accounts/account";
import { failedToMail, SUSPENDED, toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { endSupabaseSession } from "@/lib/auth/supabase";
import { callAuth, callAuthOrThrow } from "@/lib/auth/supabase-client";
import { ApiError, fieldError } from "@/lib/base/errors";
import { query } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { emailSchema } from "@/lib/http/input";
import { queueMail } from "@/lib/mail/queue";
import { emailChangedMessage, emailRequestedMessage } from "@/lib/notices/wording";
import { landingUrl, linkSpent, withSeparateCookies } from "./arrival";
import { endMailLinks, findLinkOwner, type LinkOwner } from "./auth-tables";
import { beginEmailRequest, endEmailRequests, isEmailRequestRefused } from "./email-requests";
import { noteMailCheck } from "./mail-checks";
import { proofSchema, recordOwnChange, requirePasswordIfAny, signInMethodOf } from "./own-account";

export const emailChangeSchema = proofSchema.extend({ email: emailSchema });

const EMAIL_TAKEN_SINCE =
  "That address now belongs to another account, so your email stays as it is. Choose another on your account's page.";

function mailFailed({ code }: { code?: string }): ApiError {
  if (code === "over_email_send_rate_limit")
    return new ApiError(
      "rate_limited",
      "We cannot send another mail just yet, so nothing has changed. Try again later.",
    );
  return new ApiError("conflict", "We could not send the mail, so nothing has changed. Try again later.");
}

/**
 * Ends the links that were sent to the old address, so that its reader cannot get back in, and tells it of the change.
 */
async function retireOldEmail(userId: string, from: string | null | undefined, to: string): Promise<void> {
  await endMailLinks(userId, ["signup", "recovery"]);
  if (from) await query((db) => queueMail(db, [{ to: from, ...emailChangedMessage(to) }]));
}

/** Returns `pending` if the project confirms emails. The change then waits until the link that Auth mails is opened. */
export async function changeEmail(
  exchange: Exchange,
  user: Caller,
  change: z.output<typeof emailChangeSchema>,
): Promise<"pending" | "changed"> {
  const { email } = change;
  if (email === user.email) throw fieldError("invalid_body", "email", "That is your email already.");
  await throttle("email change", user.id);
  await requirePasswordIfAny(exchange, user, change);
  const grantRequest = await beginEmailRequest(user.id, email);
  const emailRedirectTo = landingUrl(exchange, "email_change");
  const { error } = await callAuth(exchange, (auth) => auth.updateUser({ email }, { emailRedirectTo }), {
    sendsMail: true,
  });
  if (error) throw failedToMail(error) ? mailFailed(error) : toRefusal(error);
  const method = await signInMethodOf(user);
  if (!method?.newEmail) {
    await retireOldEmail(user.id, user.email, email);
    return "changed";
  }
  if (!(await grantRequest())) {
    await endMailLinks(user.id, ["email_change"]);
    throw new ApiError("conflict", "That request was cancelled while its mail was on its way. Reload the page.");
  }
  await recordOwnChange(actorOf(user), { type: "email.requested", details: { email } });
  await noteMailCheck("secure email change", method.isOldEmailAsked);
  const oldEmail = user.email;
  if (oldEmail) await query((db) => queueMail(db, [{ to: oldEmail, ...emailRequestedMessage(email) }]));
  return "pending";
}

export async function cancelEmailChange(user: Caller): Promise<void> {
  const email = (await signInMethodOf(user))?.newEmail;
  if (!email) throw new ApiError("conflict", "No change is waiting any more. Reload the page to see your email.");
  await endEmailRequests(user.id);
  if (!(await endMailLinks(user.id, ["email_change"])))
    throw new ApiError("conflict", "The change cannot be cancelled here. Change your password, which ends it too.");
  await recordOwnChange(actorOf(user), { type: "email.cancelled", details: { email } });
}

/** Returns the error for a link to a new email that Auth would accept but Keyward must not. Undefined if it is good. */
export async function refusalOfNewEmail({ id, newEmail }: LinkOwner): Promise<ApiError | undefined> {
  if (!newEmail || (await isEmailRequestRefused(id, newEmail))) return linkSpent();
  if ((await accountOfUser(id))?.blocked) return new ApiError("auth_refused", SUSPENDED);
  return (await usersOfEmail(newEmail)).length > 0 ? new ApiError("email_taken", EMAIL_TAKEN_SINCE) : undefined;
}

/**
 * Spends a link that confirms a new email. Auth answers with a session, which is ended at once, because reading one
 * mail must not be enough to get in. A project may mail a link to both the old and the new address. For the first of
 * those that is opened, this returns `one of two`.
 */
export async function confirmEmailChange(exchange: Exchange, tokenHash: string): Promise<"changed" | "one of two"> {
  await throttle("mail link", exchange.ip);
  const owner = await findLinkOwner({ type: "email_change", tokenHash });
  if (owner === null) throw linkSpent();
  const refusal = owner && (await refusalOfNewEmail(owner));
  if (refusal) throw refusal;
  const separate = withSeparateCookies(exchange);
  const { data } = await callAuthOrThrow(
    separate,
    (auth) => auth.verifyOtp({ token_hash: tokenHash, type: "email_change" }),
    {
      sendsMail: true,
    },
  );
  await noteMailCheck("new-email template", true);
  if (!data.session) return "one of two";
  await retireOldEmail(data.session.user.id, owner?.email, data.session.user.email ?? "");
  await endSupabaseSession(separate);
  return "changed";
}
