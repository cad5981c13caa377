import type { Session } from "@supabase/supabase-js";
import { z } from "zod";
import { type Account, accountOfUser, usersOfEmail } from "@/lib/accounts/account";
import { failedToMail, toRefusal, toSignUpRefusal } from "@/lib/auth/auth-refusals";
import { actorOf, toCaller } from "@/lib/auth/caller";
import { accountOfAccessToken, endSupabaseSession } from "@/lib/auth/supabase";
import { callAuth, callAuthOrThrow } from "@/lib/auth/supabase-client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { emailSchema, isStorable } from "@/lib/http/input";
import { createKey } from "@/lib/keys/create";
import { type IssuedKey, issuedKeySchema } from "@/lib/policy/view";
import { admitEmail, invitationTokenSchema, type Registration } from "./admission";
import { finishSignIn, landingUrl } from "./arrival";
import { awaitConfirmation } from "./confirmation";
import { endOtherSessions } from "./sign-out";

// Keyward checks the length itself: Auth's bcrypt reads only 72 bytes, and embedded Auth would accept 6 characters.
export const passwordSchema = z
  .string()
  .refine((text) => [...text].length >= 8, "must be at least 8 characters")
  .refine((text) => Buffer.byteLength(text) <= 72, "must be at most 72 bytes")
  .refine(isStorable, "must not contain NUL or broken Unicode")
  .meta({ minLength: 8 });

export const captchaTokenSchema = z.string().max(10_000).optional().describe("Needed where the project has a CAPTCHA.");

export const signUpSchema = z.object({
  email: emailSchema,
  password: passwordSchema,
  captchaToken: captchaTokenSchema,
  invitation: invitationTokenSchema,
});

export const signedUpSchema = z.object({
  user: z.object({ id: z.uuid(), email: z.string() }),
  session: z.object({
    access_token: z.string(),
    refresh_token: z.string(),
    token_type: z.string(),
    expires_at: z.int(),
  }),
  apiKey: issuedKeySchema.omit({ message: true }),
});

type Login = z.output<typeof signUpSchema>;
export type SignedUp = { account: Account; session: Session; starterKey: IssuedKey };

async function register(exchange: Exchange, { email, password, captchaToken }: Login): Promise<Registration> {
  const known = await usersOfEmail(email);
  const options = { emailRedirectTo: landingUrl(exchange, "signup"), captchaToken };
  const { data, error } = await callAuth(exchange, (auth) => auth.signUp({ email, password, options }), {
    needsCaptcha: true,
    sendsMail: true,
  });
  if (error && !failedToMail(error)) throw toSignUpRefusal(error);
  // `data.user` cannot tell whether the user is new, because for a known email Auth makes one up.
  const newUserId = (await usersOfEmail(email)).find((id) => !known.includes(id));
  return { session: data.session, newUserId };
}

/**
 * For an email that had signed up before without confirming. Auth kept that earlier password, which may be a
 * stranger's.
 */
async function replacePassword(exchange: Exchange, userId: string, password: string): Promise<void> {
  const { error } = await callAuth(exchange, (auth) => auth.updateUser({ password }), { sendsMail: true });
  if (error && error.code !== "same_password") throw toRefusal(error);
  await endOtherSessions(exchange, userId);
}

/** Signs up, and makes the first key. Returns null if the email must be confirmed first, whether or not it is known. */
export async function signUp(exchange: Exchange, login: Login): Promise<SignedUp | null> {
  await throttle("sign-up", exchange.ip);
  const { session, newUserId } = await admitEmail(login.email, login.invitation, () => register(exchange, login)).catch(
    async (error) => {
      // When two sign-ups of one email race, Auth answers the slower with a 500. A second try gets its usual answer.
      if (error.reason === "auth_down" && (await usersOfEmail(login.email)).length > 0)
        return register(exchange, login);
      throw error;
    },
  );
  if (!session) {
    await awaitConfirmation(exchange, login.email, newUserId);
    return null;
  }
  const account = await accountOfUser(session.user.id);
  if (!account)
    throw new Error("Auth's new user is not in this database: DATABASE_URL and SUPABASE_URL name different projects");
  // A project that confirms no emails also gives a session for an existing user who never confirmed theirs. If that
  // user is blocked or has a second factor, the sign-up must not get in.
  const user = await accountOfAccessToken(session.access_token, exchange.ip).catch((error) => {
    if (error.code !== "mfa_required") throw error;
  });
  if (!user) {
    await endSupabaseSession(exchange);
    throw toRefusal({ code: "user_already_exists", message: "" });
  }
  if (!newUserId) await replacePassword(exchange, account.id, login.password);
  const actor = actorOf(toCaller({ credential: "token", account }, exchange));
  return { account, session, starterKey: await createKey(actor, { name: "Starter key" }) };
}

/** Signs in with a password. The user may still have to give a second factor, which the login page then asks for. */
export async function signIn(exchange: Exchange, { email, password, captchaToken }: Login): Promise<void> {
  await throttle("sign-in", exchange.ip);
  await throttle("sign-in", email);
  const login = { email, password, options: { captchaToken } };
  const { data } = await callAuthOrThrow(exchange, (auth) => auth.signInWithPassword(login), { needsCaptcha: true });
  await finishSignIn(exchange, data.session);
}
