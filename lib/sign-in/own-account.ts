// What a signed-in person does to their own way of signing in.

import { sql } from "drizzle-orm";
import { z } from "zod";
import { endPortalSessions } from "@/lib/accounts/portal-sessions";
import type { Actor } from "@/lib/audit/actor";
import { type AuditEntry, writeAudit } from "@/lib/audit/write";
import { toRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { sessionAccessToken } from "@/lib/auth/supabase";
import { askAboutSession, askAuth, callAuth } from "@/lib/auth/supabase-client";
import { endWalletSessions } from "@/lib/auth/wallet-session";
import { ApiError } from "@/lib/base/errors";
import { query } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import { headerJar } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { emailSchema } from "@/lib/http/input";
import { deleteOwnAccount } from "@/lib/teams/delete-account";
import { landingUrl } from "./arrival";
import { captchaTokenSchema, passwordSchema } from "./password";
import { signOut } from "./sign-out";

export const proofSchema = z.object({
  currentPassword: z.string().max(1000).default(""),
  captchaToken: captchaTokenSchema,
});
export const passwordChangeSchema = proofSchema.extend({ password: passwordSchema });
export const emailChangeSchema = proofSchema.extend({ email: emailSchema });

/** `newEmail` has been asked for, and awaits its link. */
export type SignInMethod = { hasPassword: boolean; newEmail: string | null };

/** Undefined for an account that is not a Supabase user's. */
export async function signInMethodOf({ id }: Caller): Promise<SignInMethod | undefined> {
  const [method] = await query((db) =>
    db.execute<SignInMethod>(sql`select coalesce(encrypted_password, '') <> '' and email <> '' as "hasPassword",
      nullif(email_change, '') as "newEmail" from auth.users where id = ${id}`),
  );
  return method;
}

export function recordOwnChange(actor: Actor, entry: AuditEntry): Promise<void> {
  return query((db) => writeAudit(db, actor, [entry]));
}

/** A borrowed browser must not be enough. Auth checks a password only by signing in, so that session is ended at once. */
async function requirePassword(
  exchange: Exchange,
  user: Caller,
  { currentPassword, captchaToken }: z.output<typeof proofSchema>,
): Promise<void> {
  await throttle("sign-in", user.email);
  const apart = { ip: exchange.ip, cookies: headerJar(new Headers(), new Headers()) };
  const login = { email: user.email ?? "", password: currentPassword || " ", options: { captchaToken } };
  const { data, error } = await callAuth(apart, (auth) => auth.signInWithPassword(login), { guarded: true });
  if (error && error.code !== "invalid_credentials") throw toRefusal(error);
  if (data.session) await askAboutSession(apart, (auth) => auth.signOut({ scope: "local" }));
  if (data.user?.id !== user.id)
    throw new ApiError("invalid_body", "currentPassword: That is not your current password.");
}

async function requirePasswordIfAny(
  exchange: Exchange,
  user: Caller,
  proof: z.output<typeof proofSchema>,
): Promise<void> {
  if ((await signInMethodOf(user))?.hasPassword) await requirePassword(exchange, user, proof);
}

/** It ends the user's other sessions. Keys are not affected. */
export async function changePassword(
  exchange: Exchange,
  user: Caller,
  change: z.output<typeof passwordChangeSchema>,
): Promise<void> {
  await requirePassword(exchange, user, change);
  const fields = { password: change.password, current_password: change.currentPassword };
  await askAuth(exchange, (auth) => auth.updateUser(fields), { sendsMail: true });
  await recordOwnChange(actorOf(user), { type: "password.changed" });
  await query((db) => endPortalSessions(db, user.id));
  await askAboutSession(exchange, (auth) => auth.signOut({ scope: "others" }));
}

/** Where emails are confirmed, it changes only once a link that Auth mails is opened. */
export async function changeEmail(
  exchange: Exchange,
  user: Caller,
  change: z.output<typeof emailChangeSchema>,
): Promise<void> {
  const { email } = change;
  if (email === user.email) throw new ApiError("invalid_body", "email: That is your email already.");
  await throttle("email change", user.id);
  await requirePasswordIfAny(exchange, user, change);
  const emailRedirectTo = landingUrl(exchange, "email_change");
  await askAuth(exchange, (auth) => auth.updateUser({ email }, { emailRedirectTo }), { sendsMail: true });
  if ((await signInMethodOf(user))?.newEmail)
    await recordOwnChange(actorOf(user), { type: "email.requested", details: { email } });
}

/** Ends every session, this one too. Keys and connected apps go on. */
export async function signOutEverywhere(exchange: Exchange, user: Caller): Promise<void> {
  if (await sessionAccessToken(exchange)) await askAuth(exchange, (auth) => auth.signOut({ scope: "global" }));
  await endWalletSessions(user.id);
  await query((db) => endPortalSessions(db, user.id));
  await recordOwnChange(actorOf(user), { type: "sessions.ended" });
  await signOut(exchange);
}

export async function closeAccount(
  exchange: Exchange,
  user: Caller,
  proof: z.output<typeof proofSchema>,
): Promise<void> {
  await requirePasswordIfAny(exchange, user, proof);
  await deleteOwnAccount(actorOf(user));
  await signOut(exchange);
}
