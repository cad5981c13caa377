import type { Account } from "@/lib/accounts/account";
import type { Credential } from "@/lib/audit/actor";
import { settings } from "@/lib/base/settings";
import type { Exchange } from "@/lib/http/exchange";
import { findKeyInSpace } from "@/lib/verification/decide";
import type { LiveKey } from "@/lib/verification/live-key";
import type { Audience } from "@/lib/verification/path";
import type { Presented } from "@/lib/verification/presented";
import type { Identity } from "./caller";
import { identifyClerkToken } from "./clerk";
import { identifyPortalCookie } from "./portal-session";
import { accountOfAccessToken, peekClaims, sessionAccessToken } from "./supabase";
import { accountOfWalletCookie } from "./wallet-session";

function asUser(credential: Credential, account: Account | undefined): Identity | undefined {
  return account && !account.blocked ? { credential, account } : undefined;
}

export function identityOf(key: LiveKey): Identity {
  return { credential: key.standIn?.kind === "oauth" ? "oauth" : "key", account: key.account, key };
}

export async function identifyKey(
  secret: string,
  space: string | null,
  audience?: Audience,
): Promise<Identity | undefined> {
  const key = await findKeyInSpace(secret, space, audience);
  return key && identityOf(key);
}

/** Null for a key. Whatever is not a JWT is tried as one, since imported keys and those of a former prefix look like anything. */
export function claimsOf({ secret, claimsKey }: Presented): ReturnType<typeof peekClaims> {
  return claimsKey ? null : peekClaims(secret);
}

export async function identifyPresented(
  presented: Presented,
  space: string | null,
  ip: string | null,
): Promise<Identity | undefined> {
  const { secret } = presented;
  const claims = claimsOf(presented);
  if (!claims) return identifyKey(secret, space);
  const clerk = settings().CLERK_ISSUER;
  if (clerk && claims.iss === clerk) return identifyClerkToken(secret);
  return asUser("token", await accountOfAccessToken(secret, ip));
}

export async function identifyCookie(exchange: Exchange): Promise<Identity | undefined> {
  // First, since the operator's app may share our host, and its own Supabase cookie with it.
  const portal = await identifyPortalCookie(exchange.cookies);
  if (portal) return portal;
  const token = await sessionAccessToken(exchange);
  if (token) return asUser("cookie", await accountOfAccessToken(token, exchange.ip));
  return asUser("wallet", await accountOfWalletCookie(exchange.cookies));
}
