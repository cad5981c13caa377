import { REQUEST_TIMEOUT_MS } from "@/lib/base/deadline";
import { ipInRanges } from "@/lib/base/ip";
import { countVerification } from "@/lib/base/tallies";
import { toOperatorResource } from "@/lib/policy/resources";
import { allowsScope, commonScopes, type Scopes } from "@/lib/policy/scopes";
import type { VerifyCode } from "@/lib/policy/view";
import type { Account } from "./account";
import { spend } from "./books";
import { recordUse } from "./count";
import { confirmKey } from "./find";
import type { LiveKey } from "./live-key";
import { type Audience, follow, pathOf } from "./path";
import type { Charge, Meter, Spending } from "./spending";

/** What a request asks of a key. */
export type Demand = {
  scopes: readonly string[];
  ip: string | null;
  /** Skips the address allowlist. */
  fromAnywhere?: boolean;
  /** Null leaves limits untouched and unreported. */
  cost: number | null;
  /** The cost is an estimate, to be settled. */
  settle?: boolean;
  /** If it passes, whoever asked counts it, since they may still refuse it. */
  isCountedLater?: boolean;
  /** The operator's MCP server that asks. An OAuth token that was issued for it then counts. */
  resource?: string;
};

export type Verdict = Omit<Spending, "code"> & { code: VerifyCode };

function unmetered(code: VerifyCode): Verdict {
  return {
    code,
    rateLimit: null,
    quota: null,
    credits: null,
    limitedBy: null,
    retryAfterSeconds: null,
    spentAtMs: 0,
    period: null,
    creditsSpent: 0,
  };
}

export function scopesInForce(account: Account, key: LiveKey | undefined): Scopes {
  return commonScopes(key?.scopes ?? null, account.scopes);
}

/** Whether a key would pass as far as its state and its account's go. */
export function isLive(key: LiveKey | undefined): boolean {
  return key?.status === "active" && !key.account.blocked;
}

/** The order of these checks is part of the API. */
export function checkPolicy(account: Account, key: LiveKey | undefined, demand: Demand): VerifyCode {
  if (key && key.status !== "active") return key.status;
  if (account.blocked) return "account_suspended";
  if (key?.allowedIps && !demand.fromAnywhere && !ipInRanges(demand.ip, key.allowedIps)) return "ip_not_allowed";
  const scopes = scopesInForce(account, key);
  return demand.scopes.every((scope) => allowsScope(scopes, scope)) ? "valid" : "insufficient_scope";
}

/** What a request must spend, if its policy lets it through and anything needs writing or reading. */
function chargeOf(
  account: Account,
  key: LiveKey | undefined,
  code: VerifyCode,
  { cost, settle = false }: Demand,
  isRemembered: boolean,
): Charge | undefined {
  if (code !== "valid") return undefined;
  const meters: Meter[] = [];
  const hasCredits = account.credits !== null;
  const isMetered = cost !== null;
  if (isMetered && key && (key.rateLimit || key.quota))
    meters.push({ of: "key", counterId: key.lineageId, rateLimit: key.rateLimit, quota: key.quota });
  if (isMetered && (account.rateLimit || account.quota))
    meters.push({ of: "account", counterId: account.id, rateLimit: account.rateLimit, quota: account.quota });
  // Only to read the balance.
  else if (hasCredits) meters.push({ of: "account", counterId: account.id, rateLimit: null, quota: null });
  const isBilled = isMetered && (settle || account.billable || hasCredits || account.quota !== null);
  return meters.length > 0 || isBilled
    ? { account, key, meters, cost: cost ?? 0, isBilled, isEstimate: settle, isRemembered }
    : undefined;
}

function counted(
  account: Account,
  key: LiveKey | undefined,
  verdict: Verdict,
  { ip, cost, isCountedLater }: Demand,
  charge: Charge | undefined,
): Verdict {
  if (key) countVerification(verdict.code);
  if (isCountedLater && verdict.code === "valid") return verdict;
  if (key || cost !== null) {
    const units = verdict.code === "valid" ? cost : null;
    recordUse(account.id, key?.id ?? null, verdict.code, ip, units !== null && charge?.isBilled ? "journalled" : units);
  }
  return verdict;
}

/**
 * Applies a key's policy and its account's to one request, spends their limits and counts the outcome.
 * A user with no key is still held to the account's, or revoking every key would lift a plan's limits.
 */
export async function admit(
  account: Account,
  key: LiveKey | undefined,
  demand: Demand,
  deadline?: number,
): Promise<Verdict> {
  const code = checkPolicy(account, key, demand);
  const charge = chargeOf(account, key, code, demand, false);
  return counted(account, key, (charge && (await spend(charge, deadline))) ?? unmetered(code), demand, charge);
}

function inSpace(key: LiveKey | undefined, space: string | null): LiveKey | undefined {
  if (key && (space === null || key.space === space)) return key;
  countVerification("not_found");
  recordUse(null, null, "not_found", null, null);
  return undefined;
}

/** The row of a presented key or token, unless it is unknown or of another space. A null `space` takes any. */
export async function findKeyInSpace(
  secret: string,
  space: string | null,
  audience?: Audience,
): Promise<LiveKey | undefined> {
  return inSpace(await follow(pathOf(secret, audience)), space);
}

/**
 * `findKeyInSpace` and then `admit`. A remembered key is decided first, and one round trip both confirms its row and
 * spends its limits. If the row has changed, that decision is thrown away unspent, and the key is read again.
 */
export async function verifyKey(
  secret: string,
  space: string,
  demand: Demand,
): Promise<{ key: LiveKey; verdict: Verdict } | undefined> {
  const resource = demand.resource === undefined ? undefined : toOperatorResource(demand.resource);
  const path = pathOf(secret, resource ? (issuedFor) => issuedFor === resource : undefined);
  const deadline = performance.now() + REQUEST_TIMEOUT_MS;
  const remembered = path.recall();
  if (remembered?.space === space) {
    const { account } = remembered;
    const code = checkPolicy(account, remembered, demand);
    const charge = chargeOf(account, remembered, code, demand, true);
    const verdict = charge
      ? await spend(charge, deadline)
      : (await confirmKey(remembered, deadline)) && unmetered(code);
    if (verdict) return { key: remembered, verdict: counted(account, remembered, verdict, demand, charge) };
  }
  const key = inSpace(await path.read(deadline), space);
  return key && { key, verdict: await admit(key.account, key, demand, deadline) };
}
