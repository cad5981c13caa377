// What a signed-in person does to their own way of signing in.

import { sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { type AuditEntry, writeAudit } from "@/lib/audit/write";
import { toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { endSupabaseSession, type Factor, findSupabaseSession } from "@/lib/auth/supabase";
import { type AuthClient, callAuth, callAuthOrThrow } from "@/lib/auth/supabase-client";
import { fieldError } from "@/lib/base/errors";
import { query } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { deleteOwnAccount } from "@/lib/teams/delete-account";
import { withSeparateCookies } from "./arrival";
import { captchaTokenSchema, passwordSchema } from "./password";
import { passSecondFactor, secondFactorSchema } from "./second-factor";
import { endOtherSessions, signOut } from "./sign-out";

export const proofSchema = z.object({
  currentPassword: z.string().max(1000).default(""),
  captchaToken: captchaTokenSchema,
});
export const passwordChangeSchema = proofSchema.extend({
  password: passwordSchema,
  factor: secondFactorSchema.optional(),
});

type PasswordProof = z.output<typeof proofSchema>;

/**
 * `newEmail` is an address that the user has asked for but not yet confirmed. `isOldEmailAsked` is true if a link that
 * was sent to their present address must be opened too.
 */
export type SignInMethod = { hasPassword: boolean; newEmail: string | null; isOldEmailAsked: boolean };

/** Undefined for an account that is not a Supabase user's. */
export async function signInMethodOf({ id }: Caller): Promise<SignInMethod | undefined> {
  const [method] = await query((db) =>
    db.execute<SignInMethod>(sql`select coalesce(encrypted_password, '') <> '' and email <> '' as "hasPassword",
      case when concat(email_change_token_new, email_change_token_current) <> '' then email_change end as "newEmail",
      coalesce(email_change_token_current, '') <> '' as "isOldEmailAsked"
      from auth.users where id = ${id}`),
  );
  return method;
}

export function recordOwnChange(actor: Actor, entry: AuditEntry): Promise<void> {
  return query((db) => writeAudit(db, actor, [entry]));
}

/**
 * Checks the current password, so that a borrowed browser is not enough to take an account over. Auth can check a
 * password only by signing in, so this returns a request with a new session that the browser does not have. The caller
 * must end that session, or hand it to the browser.
 */
async function checkPassword(
  exchange: Exchange,
  user: Caller,
  { currentPassword, captchaToken }: PasswordProof,
): Promise<Exchange> {
  await throttle("sign-in", user.email);
  const fresh = withSeparateCookies(exchange);
  const login = { email: user.email ?? "", password: currentPassword || " ", options: { captchaToken } };
  const { data, error } = await callAuth(fresh, (auth) => auth.signInWithPassword(login), { needsCaptcha: true });
  if (error && error.code !== "invalid_credentials") throw toRefusal(error);
  if (data.user?.id === user.id) return fresh;
  await endSupabaseSession(fresh);
  throw fieldError("invalid_body", "currentPassword", "That is not your current password.");
}

export async function requirePasswordIfAny(exchange: Exchange, user: Caller, proof: PasswordProof): Promise<void> {
  if ((await signInMethodOf(user))?.hasPassword) await endSupabaseSession(await checkPassword(exchange, user, proof));
}

async function handOverSession(from: Exchange, to: Exchange): Promise<void> {
  const { session } = (await callAuthOrThrow(from, (auth) => auth.getSession())).data;
  if (session) await callAuthOrThrow(to, (auth) => auth.setSession(session));
}

/**
 * Changes the password and ends the user's other sessions. Keys are not affected.
 *
 * A project may refuse the change to a session that is over a day old. The new session from the password check then
 * makes the change, and replaces the old one. If that session needs a second factor and none was given, nothing
 * changes, and the user's factors are returned. Otherwise the returned list is empty.
 */
export async function changePassword(
  exchange: Exchange,
  user: Caller,
  change: z.output<typeof passwordChangeSchema>,
): Promise<Factor[]> {
  const fields = { password: change.password, current_password: change.currentPassword };
  const update = (auth: AuthClient): ReturnType<AuthClient["updateUser"]> => auth.updateUser(fields);
  const fresh = await checkPassword(exchange, user, change);
  let isHandedOver = false;
  try {
    const { error } = await callAuth(exchange, update, { sendsMail: true });
    if (error && error.code !== "reauthentication_needed") throw toRefusal(error);
    if (error) {
      const missingFactors = (await findSupabaseSession(fresh))?.missingFactors ?? [];
      if (missingFactors.length > 0 && !change.factor) return missingFactors;
      if (change.factor) await passSecondFactor(fresh, change.factor);
      await callAuthOrThrow(fresh, update, { sendsMail: true });
      await handOverSession(fresh, exchange);
      isHandedOver = true;
    }
    await endOtherSessions(exchange, user.id);
    await recordOwnChange(actorOf(user), { type: "password.changed" });
    return [];
  } finally {
    if (!isHandedOver) await endSupabaseSession(fresh);
  }
}

/** Ends every session, this one too. Keys and connected apps keep working. */
export async function signOutEverywhere(exchange: Exchange, user: Caller): Promise<void> {
  await endOtherSessions(exchange, user.id);
  await recordOwnChange(actorOf(user), { type: "sessions.ended" });
  await signOut(exchange);
}

export async function closeAccount(exchange: Exchange, user: Caller, proof: PasswordProof): Promise<void> {
  await requirePasswordIfAny(exchange, user, proof);
  await deleteOwnAccount(actorOf(user));
  await signOut(exchange);
}
