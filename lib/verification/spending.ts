import type { Quota, RateLimit } from "@/supabase/schema/base";
import type { Account } from "./account";
import { type Allowance, quotaAllowance, secondsUntilRoom, tighter } from "./allowance";
import type { LiveKey } from "./live-key";

/** A counter, and the limits that a request must stay within on it. */
export type Meter = { of: Allowance["of"]; counterId: string; rateLimit: RateLimit | null; quota: Quota | null };

export type Charge = {
  account: Account;
  key: LiveKey | undefined;
  meters: Meter[];
  cost: number;
  /** Whether its units are committed with it, since money depends on them. */
  isBilled: boolean;
  isEstimate: boolean;
  /** Whether Postgres has yet to confirm the key's row. */
  isRemembered: boolean;
};

export type Spending = {
  code: "valid" | "rate_limited" | "quota_exceeded";
  rateLimit: Allowance | null;
  quota: Allowance | null;
  credits: number | null;
  limitedBy: Allowance["of"] | null;
  /** Set on a refusal that waiting will end. */
  retryAfterSeconds: number | null;
  /** What a refund needs to know: when it was, in which period of the account's quota, and what credits paid. */
  spentAtMs: number;
  period: number | null;
  creditsSpent: number;
};

const ADMITTED = 1;
export const STALE = 2;
export const NUMBERS_PER_METER = 6;

export function rateCost({ rateLimit }: Meter, cost: number): number {
  if (!rateLimit) return 0;
  return rateLimit.counts === "requests" ? 1 : cost;
}

/** `readings` are this charge's, as `keyward.ask_and_spend` lists them. */
export function toSpending({ account, meters, cost }: Charge, readings: (number | null)[], nowMs: number): Spending {
  const spending: Spending = {
    code: "valid",
    rateLimit: null,
    quota: null,
    credits: null,
    limitedBy: null,
    retryAfterSeconds: null,
    spentAtMs: nowMs,
    period: null,
    creditsSpent: 0,
  };
  let shortRate: Allowance | null = null;
  let waitSeconds = 1;
  for (const [index, meter] of meters.entries()) {
    const [rateUsed, windowStartMs, used = null, period = null, credits = null, creditsSpent] = readings.slice(
      1 + index * NUMBERS_PER_METER,
    );
    const { of, rateLimit, quota } = meter;
    if (rateLimit) {
      const { limit, windowSeconds } = rateLimit;
      const resetAt = new Date((windowStartMs ?? nowMs) + windowSeconds * 1000);
      const rate = { of, limit, remaining: Math.max(0, limit - (rateUsed ?? 0)), spare: 0, resetAt, windowSeconds };
      const wait = secondsUntilRoom(rate, rateCost(meter, cost), nowMs);
      if (wait > 0) shortRate = tighter(shortRate, rate);
      spending.rateLimit = tighter(spending.rateLimit, rate);
      waitSeconds = Math.max(waitSeconds, wait);
    }
    if (quota) {
      const left = quotaAllowance(
        of,
        quota,
        { used, credits, refillDay: of === "key" ? null : account.refillDay },
        nowMs,
      );
      spending.quota = tighter(spending.quota, left);
      waitSeconds = Math.max(waitSeconds, secondsUntilRoom(left, cost, nowMs));
    }
    if (of === "account") {
      spending.credits = credits;
      spending.creditsSpent = creditsSpent ?? 0;
      spending.period = quota && period;
    }
  }
  if (readings[0] === ADMITTED) return spending;
  return {
    ...spending,
    code: shortRate ? "rate_limited" : "quota_exceeded",
    rateLimit: shortRate ?? spending.rateLimit,
    limitedBy: (shortRate ?? spending.quota)?.of ?? "account",
    retryAfterSeconds: Number.isFinite(waitSeconds) ? waitSeconds : null,
  };
}
