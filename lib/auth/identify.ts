// Step 2 of `authenticate`: whose credential it is. No scope or limit is looked at yet.
import type { Account } from "@/lib/accounts/account";
import type { Credential } from "@/lib/audit/actor";
import type { Exchange } from "@/lib/http/exchange";
import { findKeyInSpace } from "@/lib/verification/decide";
import type { Audience } from "@/lib/verification/find";
import { findDefaultKey } from "@/lib/verification/find";
import type { KeyRow } from "@/lib/verification/key-row";
import { invalidCredential, unauthenticated } from "@/lib/verification/presented";
import { identifyClerkToken } from "./clerk";
import type { HeaderCredential, SentCredential } from "./credential";
import { identifyPortalCookie } from "./portal-session";
import { accountOfAccessToken, sessionAccessToken } from "./supabase";
import { accountOfWalletCookie } from "./wallet-session";

/** Whose credential a request carries. */
export type Identity = {
  /** What proved it. `cookie` is Supabase's session cookie, and `token` is Supabase's JWT. A short-lived token counts as `key`. */
  credential: Credential;
  account: Account;
  /** The key that was sent, or that a token stands for. It may be revoked or expired: step 4 refuses it then. */
  key?: KeyRow;
  impersonated?: boolean;
  readOnly?: boolean;
};

/** Throws a 401 if the credential is nobody's. A key must be of `space`, unless that is null. */
export async function identify(
  exchange: Exchange,
  credential: SentCredential,
  space: string | null,
): Promise<Identity> {
  if (credential.kind === "key") return identifyKey(credential, space);

  if (credential.kind === "cookie") {
    const user = await identifyCookie(exchange);
    if (!user) throw unauthenticated();
    return user;
  }

  const user =
    credential.kind === "clerk-jwt"
      ? await identifyClerkToken(credential.secret)
      : identityOfUser("token", await accountOfAccessToken(credential.secret, exchange.ip));
  if (!user) throw invalidCredential(credential);
  return user;
}

/** Tries the secret as a key, whatever it looks like. With `audience`, an OAuth access token may stand for the key. */
export async function identifyKey(
  credential: HeaderCredential,
  space: string | null,
  audience?: Audience,
): Promise<Identity> {
  const key = await findKeyInSpace(credential.secret, space, audience);
  if (!key) throw invalidCredential(credential);
  return identityOfKey(key);
}

/** Tries the three kinds of session cookie: a portal link's, Supabase's and a wallet's. */
export async function identifyCookie(exchange: Exchange): Promise<Identity | undefined> {
  // The portal's comes first. The operator's app may share our host, and then its own Supabase cookie is sent here too.
  const portalUser = await identifyPortalCookie(exchange.cookies);
  if (portalUser) return portalUser;
  const accessToken = await sessionAccessToken(exchange);
  if (accessToken) return identityOfUser("cookie", await accountOfAccessToken(accessToken, exchange.ip));
  return identityOfUser("wallet", await accountOfWalletCookie(exchange.cookies));
}

export function identityOfKey(key: KeyRow): Identity {
  return { credential: key.standIn?.kind === "oauth" ? "oauth" : "key", account: key.account, key };
}

/** A user whose account is blocked counts as not signed in. */
function identityOfUser(credential: Credential, account: Account | undefined): Identity | undefined {
  return account && !account.blocked ? { credential, account } : undefined;
}

/** The key that a user acts through: the active one that `X-Use-Api-Key` names, or else their oldest active one. */
export function findKeyOfUser(exchange: Exchange, user: Identity, space: string): Promise<KeyRow | undefined> {
  return findDefaultKey(user.account.id, space, exchange.headers.get("x-use-api-key"));
}
