import { decodeJwt, type JWTPayload } from "jose";
import { type Account, accountOfUser } from "@/lib/accounts/account";
import type { Exchange } from "@/lib/http/exchange";
import { askAuth, authClient } from "./supabase-client";

/** A JWT's claims, unverified. Null if it is no JWT. */
export function peekClaims(token: string): JWTPayload | null {
  try {
    return /^[\w-]+\.[\w-]+\.[\w-]*$/.test(token) ? decodeJwt(token) : null;
  } catch {
    return null;
  }
}

/** Asks Auth every time, because a token's signature still verifies after sign-out. */
export async function accountOfAccessToken(token: string, ip: string | null): Promise<Account | undefined> {
  const claims = peekClaims(token);
  // Tokens that Supabase's OAuth server gave to another app carry client_id, and are not the user's own.
  if (!claims?.session_id || claims.client_id !== undefined) return undefined;
  const { data } = await askAuth(authClient({ cookies: { getAll: () => [] }, ip }).getUser(token));
  return data.user ? accountOfUser(data.user.id) : undefined;
}

/** The access token in the session cookie, refreshed, along with the cookie, if it has run out. */
export async function sessionAccessToken(exchange: Exchange): Promise<string | undefined> {
  if (!exchange.cookies.getAll().some(({ name }) => /^sb-.+-auth-token(\.\d+)?$/.test(name))) return undefined;
  const { data } = await askAuth(authClient(exchange).getSession());
  return typeof data.session?.access_token === "string" ? data.session.access_token : undefined;
}

/** Ends this browser's session only. Auth's default would end the user's others too. */
export async function endSupabaseSession(exchange: Exchange): Promise<void> {
  if (await sessionAccessToken(exchange)) await askAuth(authClient(exchange).signOut({ scope: "local" }));
}
