import { type Account, accountOfUser } from "@/lib/accounts/account";
import { ApiError } from "@/lib/base/errors";
import { shared } from "@/lib/base/per-thread";
import type { Exchange } from "@/lib/http/exchange";
import { coalesced } from "./coalesce";
import { readUnverifiedClaims } from "./credential";
import { askAboutSession } from "./supabase-client";

/** A second factor. Only an authenticator app's (`totp`) can be given here. */
export type Factor = { id: string; name: string; type: string };

/** A live session. Its holder is a user only once `owes` is empty; until then, any one of those factors would do. */
export type Standing = { account: Account; sessionId: string; owes: Factor[] };

/** Who counts, for every surface. It asks Auth every time, because a token's signature still verifies after sign-out. */
async function readStanding(token: string, ip: string | null): Promise<Standing | undefined> {
  const claims = readUnverifiedClaims(token);
  // Tokens that Supabase's OAuth server gave to another app carry client_id, and are not the user's own.
  // Nor is one that Keyward signed for a key.
  if (!claims?.session_id || claims.client_id !== undefined || claims.keyward !== undefined) return undefined;
  const { user } = (await askAboutSession({ cookies: { getAll: () => [] }, ip }, (auth) => auth.getUser(token))).data;
  // Anyone with the publishable key can get an anonymous session.
  const account = user && !user.is_anonymous ? await accountOfUser(user.id) : undefined;
  if (!account || account.blocked) return undefined;
  // Auth gives a session for a password alone, and leaves it to the app to ask for more.
  const factors = claims.aal === "aal2" ? [] : (user?.factors?.filter(({ status }) => status === "verified") ?? []);
  const owes = factors.map(({ id, friendly_name, factor_type }) => ({
    id,
    name: friendly_name ?? "",
    type: factor_type,
  }));
  return { account, sessionId: String(claims.session_id), owes };
}

const sharing = shared("standings", () => coalesced<Standing | undefined>());

/** A flood of requests with one token costs Auth and the database one question at a time. */
function standingOf(token: string, ip: string | null): Promise<Standing | undefined> {
  return sharing()(token, () => readStanding(token, ip));
}

/** The account of a token whose holder is a user. Throws `mfa_required` if they have yet to give a second factor. */
export async function accountOfAccessToken(token: string, ip: string | null): Promise<Account | undefined> {
  const standing = await standingOf(token, ip);
  if (standing?.owes.length) throw new ApiError("mfa_required", "this session has not passed its second factor");
  return standing?.account;
}

/** The access token in the session cookie, refreshed, along with the cookie, if it has run out. */
export async function sessionAccessToken(exchange: Exchange): Promise<string | undefined> {
  if (!exchange.cookies.getAll().some(({ name }) => /^sb-.+-auth-token(\.\d+)?$/.test(name))) return undefined;
  const { data } = await askAboutSession(exchange, (auth) => auth.getSession());
  return typeof data.session?.access_token === "string" ? data.session.access_token : undefined;
}

/** The session in the cookie, also one that is only half way in. */
export async function sessionStanding(exchange: Exchange): Promise<Standing | undefined> {
  const token = await sessionAccessToken(exchange);
  return token ? standingOf(token, exchange.ip) : undefined;
}

/** Ends this browser's session only. Auth's default would end the user's others too. */
export async function endSupabaseSession(exchange: Exchange): Promise<void> {
  if (await sessionAccessToken(exchange)) await askAboutSession(exchange, (auth) => auth.signOut({ scope: "local" }));
}
