import { REQUEST_TIMEOUT_MS, withDeadline } from "@/lib/base/deadline";
import { ApiError, unavailable } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { isWrite } from "@/lib/http/origin";
import { mainSpace } from "@/lib/policy/format";
import type { Demand } from "@/lib/verification/decide";
import { type Caller, requireNoShortLivedToken, toCaller } from "./caller";
import { requireMayWrite, requireNoKey, requireNotReadOnly } from "./checks";
import { countManagement } from "./count-management";
import { readCredential } from "./credential";
import { findKeyOfUser, identify } from "./identify";
import { checkAndSpend, identifyKeyAndSpend } from "./spend";

export type AuthOptions = {
  /** Scopes that the caller must all have. */
  scopes?: readonly string[];
  /** The key space whose keys the route takes. Default: the main one. */
  space?: string;
  /** What a request spends of rate limits and quotas. Default 1. */
  cost?: number;
  /** Refuses keys, with 403 `user_required`. */
  userOnly?: boolean;
  /** False spends no limits, and lets a user act as themselves rather than through a key. */
  metered?: boolean;
  /** Takes `cost` as an estimate. The handler reports the true one with `settle`. If it fails first, all is refunded. */
  settle?: boolean;
};

/** Keyward's own routes have one more option than `withAuth` offers. */
type Options = AuthOptions & {
  /** Leaves a request that passes out of the key's usage. The route must count it, with `countManagement`. */
  deferUsageCount?: boolean;
};

/** `receipt` is set if the cost was an estimate, to be settled later. */
type Authenticated = { caller: Caller; receipt: string | undefined };

/** Returns who is calling, if they meet `options`. Otherwise it throws the error to answer with. */
export function authenticate(exchange: Exchange, method: string, options: Options): Promise<Authenticated> {
  // Each call to Postgres or Auth has its own deadline. A user's request makes several, so the whole has one too.
  return withDeadline(runSteps(exchange, method, options), REQUEST_TIMEOUT_MS, () =>
    unavailable("the database or Supabase Auth is too slow"),
  );
}

async function runSteps(exchange: Exchange, method: string, options: Options): Promise<Authenticated> {
  const { scopes = [], space = mainSpace(), cost = 1, userOnly = false, metered = true } = options;
  const demand: Demand = {
    scopes,
    ip: exchange.ip,
    cost: metered ? cost : null,
    settle: options.settle,
    deferUsageCount: options.deferUsageCount,
  };

  // 1. Read the credential.
  const credential = readCredential(exchange.headers);

  // Most requests carry a key. They take a short cut, which finds the key, checks it and spends in one round trip.
  if (credential.kind === "key" && !userOnly) {
    const { identity, credits, receipt } = await identifyKeyAndSpend(exchange, credential, space, demand);
    return { caller: toCaller(identity, exchange, credits), receipt };
  }

  // 2. Find who it is. From here on that is a user, or a key that the next step refuses.
  const sender = await identify(exchange, credential, space);

  // 3. Check what the route demands. A read-only session may not spend the account's limits either.
  if (userOnly) requireNoKey(credential, sender);
  if (isWrite(method)) requireMayWrite(exchange, credential, sender);
  if (metered) requireNotReadOnly(sender);

  // 4. Check scopes and spend limits. On a metered route, a user's request counts as a request of one of their keys.
  const key = metered ? await findKeyOfUser(exchange, sender, space) : undefined;
  const demandOnUser: Demand = {
    ...demand,
    // A plan's scopes bind its users too, except that people may always see their own keys.
    scopes: metered ? scopes : scopes.filter((scope) => scope !== "keys:read"),
    // A key's allowed IP addresses say where its secret may be used from, and a user does not send that secret.
    fromAnywhere: true,
  };
  const { identity, credits, receipt } = await checkAndSpend(exchange, credential, { ...sender, key }, demandOnUser);

  // 5. Build the caller.
  return { caller: toCaller(identity, exchange, credits), receipt };
}

/**
 * For a route by which a key acts on itself, as to revoke itself. It takes an active key of any space, whatever its
 * scopes, IP addresses and limits. It refuses users and short-lived tokens.
 */
export async function authenticateAnyKey(exchange: Exchange): Promise<Caller> {
  const credential = readCredential(exchange.headers);
  const identity = await identify(exchange, credential, null);
  if (!identity.key) throw new ApiError("key_required", "this endpoint acts on the calling key, so it requires one");
  const demand: Demand = { scopes: [], ip: exchange.ip, fromAnywhere: true, cost: null, deferUsageCount: true };
  const { credits } = await checkAndSpend(exchange, credential, identity, demand);
  const caller = toCaller(identity, exchange, credits);
  await countManagement(caller, () => requireNoShortLivedToken(caller));
  return caller;
}
