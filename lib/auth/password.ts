import type { AuthError, Session } from "@supabase/supabase-js";
import { z } from "zod";
import { type Account, accountOfEmail, accountOfUser } from "@/lib/accounts/account";
import { ApiError, unavailable } from "@/lib/http/errors";
import type { Exchange } from "@/lib/http/exchange";
import { isStorable } from "@/lib/http/input";
import { createKey } from "@/lib/keys/create";
import { type IssuedKey, issuedKeySchema } from "@/lib/keys/view";
import { log } from "@/lib/log";
import { appUrl } from "@/lib/settings";
import { throttle } from "@/lib/throttle/throttle";
import { actorOf, toCaller } from "./caller";
import { AUTH_DOWN, askAuth, authClient, isMailThrottled } from "./supabase-client";

export const emailSchema = z
  .string()
  .trim()
  .toLowerCase()
  .max(254)
  .pipe(z.email({ pattern: z.regexes.html5Email, error: "must be an email address" }));

// Auth's bcrypt reads only 72 bytes, and embedded Auth would take 6 characters.
export const passwordSchema = z
  .string()
  .refine((text) => [...text].length >= 8, "must be at least 8 characters")
  .refine((text) => Buffer.byteLength(text) <= 72, "must be at most 72 bytes")
  .refine(isStorable, "must not contain NUL or broken Unicode")
  .meta({ minLength: 8 });

export const signUpSchema = z.object({ email: emailSchema, password: passwordSchema });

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

function emailTaken(): ApiError {
  return new ApiError("email_taken", "An account with this email already exists.");
}

/** Words an error of Auth's that the caller has no case for. */
export function authFailure(error: AuthError): ApiError {
  if (error.code === "weak_password" || error.code === "same_password")
    return new ApiError("invalid_body", `password: ${error.message}`);
  if (error.code === "email_address_invalid" || error.code === "validation_failed")
    return new ApiError("invalid_body", `email: ${error.message}`);
  if (error.code?.endsWith("_disabled")) return new ApiError("signup_disabled", "Signing up by email is switched off.");
  log().error({ error }, "Supabase Auth refused a request");
  return unavailable("Supabase Auth refused the request; the server's log has its reason");
}

/** Where links in Auth's mail lead. */
export function mailLanding(): string {
  return `${appUrl()}/auth/confirm`;
}

async function register(exchange: Exchange, login: Login): Promise<Session | null> {
  const options = { emailRedirectTo: mailLanding() };
  const { data, error } = await askAuth(authClient(exchange).signUp({ ...login, options }));
  if (error?.code === "user_already_exists" || error?.code === "email_exists") throw emailTaken();
  if (isMailThrottled(error) && (await accountOfEmail(login.email))) return null;
  if (error) throw authFailure(error);
  return data.session;
}

/** Null when the address must be confirmed first, whether or not it is known. */
export async function signUp(exchange: Exchange, login: Login): Promise<SignedUp | null> {
  await throttle("sign-up", exchange.ip);
  const session = await register(exchange, login).catch(async (error) => {
    // Auth answers the loser of two racing sign-ups with a 500. Asked again, it gives its usual answer.
    if (error.message === AUTH_DOWN && (await accountOfEmail(login.email))) return register(exchange, login);
    throw error;
  });
  if (!session) return null;
  const account = await accountOfUser(session.user.id);
  if (!account)
    throw new Error("Auth's new user is not in this database: DATABASE_URL and SUPABASE_URL name different projects");
  const actor = actorOf(toCaller({ credential: "token", account }, exchange));
  return { account, session, starterKey: await createKey(actor, { name: "Starter key" }) };
}

export async function signIn(exchange: Exchange, { email, password }: Login): Promise<void> {
  await throttle("sign-in", exchange.ip);
  await throttle("sign-in", email);
  const auth = authClient(exchange);
  const { data, error } = await askAuth(auth.signInWithPassword({ email, password }));
  if (error?.code === "email_not_confirmed")
    throw new ApiError("invalid_credentials", "Confirm your email first: open the link that we sent you.");
  if (error && error.code !== "user_banned") throw new ApiError("invalid_credentials", "Wrong email or password.");
  const account = data.user && (await accountOfUser(data.user.id));
  if (account && !account.blocked) return;
  // Embedded Auth signs banned users in.
  await askAuth(auth.signOut({ scope: "local" }));
  throw new ApiError("invalid_credentials", "This account is suspended. Contact the team that runs this service.");
}
