// Sessions of Supabase Auth, from a cookie or a JWT.
import { type Account, accountOfUser } from "@/lib/accounts/account";
import { ApiError } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import type { Exchange } from "@/lib/http/exchange";
import { coalesced } from "./coalesce";
import { readUnverifiedClaims } from "./credential";
import { callAuthAboutSession } from "./supabase-client";

/** A long session is split over several cookies, whose names end in `.0`, `.1` and so on. */
const SESSION_COOKIE_NAME = /^sb-.+-auth-token(\.\d+)?$/;

/** A second factor that a user has set up. Keyward's pages can ask only for the type `totp`, an authenticator app. */
export type Factor = { id: string; name: string; type: string };

/** A live session. It counts as signed in only once `missingFactors` is empty. Giving any one of those empties it. */
export type SupabaseSession = { account: Account; sessionId: string; missingFactors: Factor[] };

/**
 * Decides whether a token is a user's, for pages and routes alike. It asks Auth every time, because a token's signature
 * stays valid after its user has signed out.
 */
async function readSession(token: string, ip: string | null): Promise<SupabaseSession | undefined> {
  const claims = readUnverifiedClaims(token);
  // Two kinds of token are not the user's own: one that Supabase's OAuth server gave to another app, which has
  // `client_id`, and one that Keyward signed for a key, which has `keyward`.
  if (!claims?.session_id || claims.client_id !== undefined || claims.keyward !== undefined) return undefined;
  const withoutCookies = { cookies: { getAll: () => [] }, ip };
  const { data } = await callAuthAboutSession(withoutCookies, (auth) => auth.getUser(token));
  const { user } = data;
  // Anyone with the publishable key can get an anonymous session.
  const account = user && !user.is_anonymous ? await accountOfUser(user.id) : undefined;
  if (!account || account.blocked) return undefined;
  // Auth gives a session for a password alone, and leaves it to the app to ask for a second factor. The level `aal2`
  // means that one was given.
  const verifiedFactors = user?.factors?.filter(({ status }) => status === "verified") ?? [];
  const factors = claims.aal === "aal2" ? [] : verifiedFactors;
  const missingFactors = factors.map(({ id, friendly_name, factor_type }) => ({
    id,
    name: friendly_name ?? "",
    type: factor_type,
  }));
  return { account, sessionId: String(claims.session_id), missingFactors };
}

const coalescedReads = perThread("supabase-sessions", () => coalesced<SupabaseSession | undefined>());

/** Requests with the same token share their calls to Auth and Postgres, so a flood of them makes one at a time. */
function sessionOfToken(token: string, ip: string | null): Promise<SupabaseSession | undefined> {
  return coalescedReads()(token, () => readSession(token, ip));
}

/** The account of a signed-in user's token. It throws `mfa_required` if they have yet to give a second factor. */
export async function accountOfAccessToken(token: string, ip: string | null): Promise<Account | undefined> {
  const session = await sessionOfToken(token, ip);
  if (session?.missingFactors.length)
    throw new ApiError("mfa_required", "this session has not passed its second factor");
  return session?.account;
}

/** The access token in the session cookie. If it has expired, it is refreshed and the cookie is set again. */
export async function sessionAccessToken(exchange: Exchange): Promise<string | undefined> {
  if (!exchange.cookies.getAll().some(({ name }) => SESSION_COOKIE_NAME.test(name))) return undefined;
  const { data } = await callAuthAboutSession(exchange, (auth) => auth.getSession());
  return typeof data.session?.access_token === "string" ? data.session.access_token : undefined;
}

/** The session in the cookie, even one whose user has yet to give a second factor. */
export async function findSupabaseSession(exchange: Exchange): Promise<SupabaseSession | undefined> {
  const token = await sessionAccessToken(exchange);
  return token ? sessionOfToken(token, exchange.ip) : undefined;
}

/** Ends this browser's session only. Auth's default would end the user's others too. */
export async function endSupabaseSession(exchange: Exchange): Promise<void> {
  if (await sessionAccessToken(exchange))
    await callAuthAboutSession(exchange, (auth) => auth.signOut({ scope: "local" }));
}
