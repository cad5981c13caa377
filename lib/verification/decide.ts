// A verification, from top to bottom: find the key's row, check its policy, spend its limits, and count the outcome.
// Start reading at `verifyKey`. docs/architecture.md says why a remembered row can never give a stale answer.
import { REQUEST_TIMEOUT_MS } from "@/lib/base/deadline";
import { ipInRanges } from "@/lib/base/ip";
import { countVerification } from "@/lib/base/tallies";
import { toOperatorResource } from "@/lib/policy/resources";
import { allowsScope, commonScopes, type Scopes } from "@/lib/policy/scopes";
import type { VerifyCode } from "@/lib/policy/view";
import type { Account } from "./account";
import { spend } from "./books";
import { recordUse } from "./count";
import { type Audience, findCurrentRow, finderFor } from "./find";
import type { KeyRow } from "./key-row";
import { confirmKey } from "./read";
import { chargeFor, nothingSpent, type Verdict } from "./spending";

/** What a request asks of a key. */
export type Demand = {
  /** The key must have every one of these. */
  scopes: readonly string[];
  ip: string | null;
  /** Skips the check of the key's allowed IP addresses. */
  fromAnywhere?: boolean;
  /** The units to spend. Null neither checks nor reports any limit, as for a call that manages keys. */
  cost: number | null;
  /** The cost is an estimate, which will be settled later. */
  settle?: boolean;
  /** A request that passes is not counted in usage here. The route may still refuse it, and counts it then. */
  deferUsageCount?: boolean;
  /** The operator's MCP server that is asking. An OAuth access token that was issued for it then stands for its key. */
  resource?: string;
};

export type { Verdict };

/** Decides one request that presents a key or a token. Undefined if the secret is unknown or of another space. */
export async function verifyKey(
  secret: string,
  space: string,
  demand: Demand,
): Promise<{ key: KeyRow; verdict: Verdict } | undefined> {
  const deadline = performance.now() + REQUEST_TIMEOUT_MS;
  const finder = finderFor(secret, audienceOf(demand));

  // A key that is in memory takes one round trip. Its policy is checked on the remembered row, and Postgres then says
  // whether that row still holds. With limits to spend, the same statement spends them, unless the row has changed.
  const remembered = finder.recall();
  if (remembered?.space === space) {
    const { account } = remembered;
    const code = checkPolicy(account, remembered, demand);
    const charge = code === "valid" ? chargeFor(account, remembered, demand, "remembered") : undefined;
    let verdict: Verdict | undefined;
    if (charge) verdict = await spend(charge, deadline);
    else if (await confirmKey(remembered, deadline)) verdict = nothingSpent(code);

    if (verdict) {
      countOutcome(account, remembered, demand, verdict.code, charge?.isJournalled);
      return { key: remembered, verdict };
    }
  }

  // The key was not in memory, or its row has changed. Nothing has been spent, so read the row and decide on that.
  const key = await finder.read(deadline);
  if (key?.space !== space) {
    countUnknownKey();
    return undefined;
  }
  return { key, verdict: await decideAndSpend(key.account, key, demand, deadline) };
}

function audienceOf(demand: Demand): Audience | undefined {
  if (demand.resource === undefined) return undefined;
  const resource = toOperatorResource(demand.resource);
  return resource ? (issuedFor) => issuedFor === resource : undefined;
}

/**
 * Decides one request on rows that were read or confirmed for it: checks the policy, spends the limits and counts the
 * outcome. A user with no key is still held to the account's limits, or by revoking every key they would escape their plan's.
 */
export async function decideAndSpend(
  account: Account,
  key: KeyRow | undefined,
  demand: Demand,
  deadline?: number,
): Promise<Verdict> {
  const code = checkPolicy(account, key, demand);
  const charge = code === "valid" ? chargeFor(account, key, demand, "current") : undefined;
  // Only a remembered row can turn out stale, so `spent` is undefined only where there was nothing to spend.
  const spent = charge && (await spend(charge, deadline));
  const verdict = spent ?? nothingSpent(code);
  countOutcome(account, key, demand, verdict.code, charge?.isJournalled);
  return verdict;
}

/** Every check but those of limits. The first that fails gives the code, so their order is part of the API. */
export function checkPolicy(account: Account, key: KeyRow | undefined, demand: Demand): VerifyCode {
  if (key && key.status !== "active") return key.status;
  if (account.blocked) return "account_suspended";
  if (key?.allowedIps && !demand.fromAnywhere && !ipInRanges(demand.ip, key.allowedIps)) return "ip_not_allowed";
  const scopes = scopesInForce(account, key);
  return demand.scopes.every((scope) => allowsScope(scopes, scope)) ? "valid" : "insufficient_scope";
}

/** The scopes that the key and its account both allow. */
export function scopesInForce(account: Account, key: KeyRow | undefined): Scopes {
  return commonScopes(key?.scopes ?? null, account.scopes);
}

/** Whether the key is active and its account is not blocked. */
export function isLive(key: KeyRow | undefined): boolean {
  return key?.status === "active" && !key.account.blocked;
}

/** Counts a decided request in two places: in the metrics of `/metrics`, and in the account's usage. */
function countOutcome(
  account: Account,
  key: KeyRow | undefined,
  { ip, cost, deferUsageCount }: Demand,
  code: VerifyCode,
  isJournalled: boolean = false,
): void {
  if (key) countVerification(code);

  if (code === "valid" && deferUsageCount) return;
  // With neither a key nor a cost, a signed-in user is only managing their account.
  if (!key && cost === null) return;
  const keyId = key?.id ?? null;
  if (code !== "valid") recordUse(account.id, keyId, code, ip, null);
  else recordUse(account.id, keyId, code, ip, isJournalled ? "journalled" : cost);
}

function countUnknownKey(): void {
  countVerification("not_found");
  recordUse(null, null, "not_found", null, null);
}

/**
 * Only the first step of a verification: the current row of a presented key or token, whatever its status. Undefined if
 * the secret is unknown or of another space. A null `space` takes any.
 */
export async function findKeyInSpace(
  secret: string,
  space: string | null,
  audience?: Audience,
): Promise<KeyRow | undefined> {
  const key = await findCurrentRow(finderFor(secret, audience));
  if (key && (space === null || key.space === space)) return key;
  countUnknownKey();
  return undefined;
}
