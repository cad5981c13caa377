import { REQUEST_TIMEOUT_MS, withDeadline } from "@/lib/base/deadline";
import { ApiError, unavailable } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { isWrite, requireOwnOrigin } from "@/lib/http/origin";
import { mainSpace } from "@/lib/policy/format";
import { admit, type Demand, isLive, type Verdict, verifyKey } from "@/lib/verification/decide";
import { findDefaultKey } from "@/lib/verification/find";
import type { LiveKey } from "@/lib/verification/live-key";
import { invalidCredential, type Presented, readPresented, unauthenticated } from "@/lib/verification/presented";
import { writeReceipt } from "@/lib/verification/receipt";
import { limitHeaders, refusal } from "@/lib/verification/refusal";
import { type Caller, type Identity, requireNoToken, requireWritable, toCaller } from "./caller";
import { countManagement } from "./count-management";
import { claimsOf, identifyCookie, identifyPresented, identityOf } from "./identify";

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
  /** Takes `cost` as an estimate. The handler reports the true one with `settle`, and is refunded if it throws. */
  settle?: boolean;
};

/** `receipt` is set if the cost is to be settled. */
export type Admission = { caller: Caller; receipt?: string };

/** Throws the refusal, or notes the limit headers. */
function accept(
  identity: Identity,
  verdict: Verdict,
  demand: Demand,
  exchange: Exchange,
  presented: Pick<Presented, "claimsKey">,
): Admission {
  if (verdict.code !== "valid") throw refusal(verdict, demand, presented);
  for (const [name, value] of Object.entries(limitHeaders(verdict))) exchange.responseHeaders.set(name, value);
  const caller = toCaller(identity, exchange);
  caller.credits = verdict.credits;
  const { settle, cost } = demand;
  return {
    caller,
    receipt: settle && cost !== null ? writeReceipt(caller.id, identity.key, cost, verdict) : undefined,
  };
}

/** Applies policy to an identity. */
export async function enforce(
  identity: Identity,
  demand: Demand,
  exchange: Exchange,
  presented: Pick<Presented, "claimsKey">,
): Promise<Caller> {
  return accept(identity, await admit(identity.account, identity.key, demand), demand, exchange, presented).caller;
}

/** To write, a cookie must come from our own pages, and its session must not be read-only. */
export async function identify(
  exchange: Exchange,
  presented: Presented | null,
  space: string | null,
  { toWrite = false }: { toWrite?: boolean } = {},
): Promise<Identity> {
  const identity = await (presented ? identifyPresented(presented, space, exchange.ip) : identifyCookie(exchange));
  if (!identity) throw presented ? invalidCredential(presented) : unauthenticated();
  if (toWrite && !presented) requireOwnOrigin(exchange.headers);
  if (toWrite) requireWritable(identity);
  return identity;
}

/** The key that a user acts through: the one that the request names, else their oldest. */
export function keyOfUser({ headers }: Exchange, { account }: Identity, space: string): Promise<LiveKey | undefined> {
  return findDefaultKey(account.id, space, headers.get("x-use-api-key"));
}

type OwnOptions = AuthOptions & Pick<Demand, "isCountedLater">;

async function resolveCaller(exchange: Exchange, method: string, options: OwnOptions): Promise<Admission> {
  const { scopes = [], space = mainSpace(), cost = 1, userOnly = false, metered = true, settle } = options;
  const demand = {
    scopes,
    ip: exchange.ip,
    cost: metered ? cost : null,
    settle,
    isCountedLater: options.isCountedLater,
  };
  const presented = readPresented(exchange.headers);
  if (presented && !userOnly && !claimsOf(presented)) {
    const found = await verifyKey(presented.secret, space, demand);
    if (!found) throw invalidCredential(presented);
    const { key, verdict } = found;
    return accept(identityOf(key), verdict, demand, exchange, presented);
  }

  const identity = await identify(exchange, presented, space, { toWrite: isWrite(method) });
  if (metered) requireWritable(identity);
  const wording = presented ?? { claimsKey: false };
  if (identity.credential === "key") {
    if (!isLive(identity.key)) throw invalidCredential(wording);
    throw new ApiError("user_required", "this endpoint requires a signed-in user");
  }
  const key = metered ? await keyOfUser(exchange, identity, space) : undefined;
  // An allowlist says where a key's secret may be used from, and a user presents no secret.
  // A plan's scopes bind its user too, except that people can always see their own keys.
  const wanted = metered ? scopes : scopes.filter((scope) => scope !== "keys:read");
  const asUser = { ...demand, scopes: wanted, fromAnywhere: true };
  return accept({ ...identity, key }, await admit(identity.account, key, asUser), asUser, exchange, wording);
}

/** Resolves a request's credential to a caller whom `options` admit, or throws the error to answer with. */
export function authenticate(exchange: Exchange, method: string, options: OwnOptions): Promise<Admission> {
  // Each step has a deadline too, but a user's request takes several.
  return withDeadline(resolveCaller(exchange, method, options), REQUEST_TIMEOUT_MS, () =>
    unavailable("the database or Supabase Auth is too slow"),
  );
}

/** The key in a request's headers, of any space and whatever its restrictions, as long as it is active. */
export async function authenticateAnyKey(exchange: Exchange): Promise<Caller> {
  const presented = readPresented(exchange.headers);
  const identity = await identify(exchange, presented, null);
  if (!presented || !identity.key)
    throw new ApiError("key_required", "this endpoint acts on the calling key, so it requires one");
  const caller = await enforce(
    identity,
    { scopes: [], ip: exchange.ip, fromAnywhere: true, cost: null, isCountedLater: true },
    exchange,
    presented,
  );
  await countManagement(caller, () => requireNoToken(caller));
  return caller;
}
