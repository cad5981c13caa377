// What a request is to spend, and what it is told once Postgres has spent or refused that. Nothing here waits or writes.
import type { VerifyCode } from "@/lib/policy/view";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import type { Account } from "./account";
import { type Allowance, type LimitOwner, quotaAllowance, rateAllowance, secondsUntilRoom, tighter } from "./allowance";
import type { KeyRow } from "./key-row";

/** A row of `keyward.counters`, and the limits that a request must stay within on it. */
export type LimitedCounter = { owner: LimitOwner; id: string; rateLimit: RateLimit | null; quota: Quota | null };

/** One request, as the books take it. */
export type Charge = {
  account: Account;
  key: KeyRow | undefined;
  /** The key's counter, the account's, both or neither. The request spends from all of them or from none. */
  counters: LimitedCounter[];
  cost: number;
  /**
   * Its units are written to the journal in the transaction that spends them, so that no crash loses them. That is so
   * wherever the operator may charge for them: for an estimate, and for an account with a billable plan, credits or a
   * quota. A key's own quota is the customer's choice, and nobody is charged by it.
   */
  isJournalled: boolean;
  /** The cost will be settled later. */
  isEstimate: boolean;
  /** The key's row came from memory, so Postgres must confirm it before it spends anything. */
  isRemembered: boolean;
};

/** A counter as one request left it. Its fields are null if the counter has been deleted. */
export type CounterReading = {
  rateUsed: number | null;
  windowStartMs: number | null;
  quotaUsed: number | null;
  quotaPeriod: number | null;
  credits: number | null;
  creditsSpent: number | null;
};

/** What Postgres did with a charge. It has a reading for each of the charge's counters, in their order. */
export type ChargeResult = { isAdmitted: boolean; readings: CounterReading[] };

/** Whether a request may go ahead, and what is left. Of a key's limit and its account's, it names the tighter. */
export type Verdict = {
  code: VerifyCode;
  rateLimit: Allowance | null;
  quota: Allowance | null;
  /** The account's balance after this request. Null until its first grant. */
  credits: number | null;
  /** Whose limit refused the request. */
  limitedBy: LimitOwner | null;
  /** Set on a refusal that waiting will end. */
  retryAfterSeconds: number | null;

  // A receipt holds these three, so that a refund goes back to where the units came from.
  spentAtMs: number;
  /** Which period the account's quota was in. Its counter adds one to this number at each refill. */
  quotaPeriod: number | null;
  creditsSpent: number;
};

/** The verdict on a request that reached no limit: it has none, or its policy refused it first. */
export function nothingSpent(code: VerifyCode): Verdict {
  return {
    code,
    rateLimit: null,
    quota: null,
    credits: null,
    limitedBy: null,
    retryAfterSeconds: null,
    spentAtMs: 0,
    quotaPeriod: null,
    creditsSpent: 0,
  };
}

/** What a request that its policy lets through must spend. Undefined if the books have nothing to write or to tell. */
export function chargeFor(
  account: Account,
  key: KeyRow | undefined,
  { cost, settle = false }: { cost: number | null; settle?: boolean },
  keyRow: "remembered" | "current",
): Charge | undefined {
  const hasCost = cost !== null;
  const hasCredits = account.credits !== null;

  const counters: LimitedCounter[] = [];
  if (hasCost && key && (key.rateLimit || key.quota)) {
    counters.push({ owner: "key", id: key.lineageId, rateLimit: key.rateLimit, quota: key.quota });
  }
  if (hasCost && (account.rateLimit || account.quota)) {
    counters.push({ owner: "account", id: account.id, rateLimit: account.rateLimit, quota: account.quota });
  } else if (hasCredits) {
    // Nothing is spent from this counter. It is read because the answer tells the balance.
    counters.push({ owner: "account", id: account.id, rateLimit: null, quota: null });
  }

  const isJournalled = hasCost && (settle || account.billable || hasCredits || account.quota !== null);
  if (counters.length === 0 && !isJournalled) return undefined;
  const isRemembered = keyRow === "remembered";
  return { account, key, counters, cost: cost ?? 0, isJournalled, isEstimate: settle, isRemembered };
}

/** What a request of this cost takes from the counter's rate limit. */
export function rateCost({ rateLimit }: LimitedCounter, cost: number): number {
  if (!rateLimit) return 0;
  return rateLimit.counts === "requests" ? 1 : cost;
}

/** Postgres has decided. This works out what is left and, for a refusal, which limit refused and how long to wait. */
export function toVerdict({ account, counters, cost }: Charge, result: ChargeResult, nowMs: number): Verdict {
  const verdict = nothingSpent("valid");
  verdict.spentAtMs = nowMs;
  // These two matter only for a refusal, which leaves the counters as the request found them.
  let rateLimitWithNoRoom: Allowance | null = null;
  let waitSeconds = 1;

  for (const [index, counter] of counters.entries()) {
    const reading = result.readings[index] as CounterReading;
    if (counter.rateLimit) {
      const allowance = rateAllowance(counter.owner, counter.rateLimit, reading, nowMs);
      const seconds = secondsUntilRoom(allowance, rateCost(counter, cost), nowMs);
      if (seconds > 0) rateLimitWithNoRoom = tighter(rateLimitWithNoRoom, allowance);
      verdict.rateLimit = tighter(verdict.rateLimit, allowance);
      waitSeconds = Math.max(waitSeconds, seconds);
    }
    if (counter.quota) {
      const refillDay = counter.owner === "account" ? account.refillDay : null;
      const allowance = quotaAllowance(counter.owner, counter.quota, refillDay, reading, nowMs);
      verdict.quota = tighter(verdict.quota, allowance);
      waitSeconds = Math.max(waitSeconds, secondsUntilRoom(allowance, cost, nowMs));
    }
    if (counter.owner === "account") {
      verdict.credits = reading.credits;
      verdict.creditsSpent = reading.creditsSpent ?? 0;
      verdict.quotaPeriod = counter.quota ? reading.quotaPeriod : null;
    }
  }
  if (result.isAdmitted) return verdict;

  // If a rate limit and a quota both lack room, the rate limit is named, and the wait covers both.
  if (rateLimitWithNoRoom) {
    verdict.code = "rate_limited";
    verdict.rateLimit = rateLimitWithNoRoom;
    verdict.limitedBy = rateLimitWithNoRoom.owner;
  } else {
    verdict.code = "quota_exceeded";
    verdict.limitedBy = verdict.quota?.owner ?? "account";
  }
  verdict.retryAfterSeconds = Number.isFinite(waitSeconds) ? waitSeconds : null;
  return verdict;
}
