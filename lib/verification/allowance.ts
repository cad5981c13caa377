import { type Period, refillPeriod } from "@/lib/policy/periods";
import type { Quota, RateLimit } from "@/supabase/schema/base";

export type LimitOwner = "key" | "account";

/** What is left of one rate limit or quota, and when it refills. */
export type Allowance = Period & {
  owner: LimitOwner;
  limit: number;
  remaining: number;
  /** The credits that pay once `remaining` is used up. Only an account's quota has any. */
  spareCredits: number;
};

export function rateAllowance(
  owner: LimitOwner,
  { limit, windowSeconds }: RateLimit,
  { rateUsed, windowStartMs }: { rateUsed: number | null; windowStartMs: number | null },
  nowMs: number,
): Allowance {
  const remaining = Math.max(0, limit - (rateUsed ?? 0));
  const resetAt = new Date((windowStartMs ?? nowMs) + windowSeconds * 1000);
  return { owner, limit, remaining, spareCredits: 0, resetAt, windowSeconds };
}

export function quotaAllowance(
  owner: LimitOwner,
  { limit, refill }: Quota,
  refillDay: number | null,
  { quotaUsed, credits }: { quotaUsed: number | null; credits: number | null },
  nowMs: number,
): Allowance {
  const remaining = Math.max(0, limit - (quotaUsed ?? 0));
  const spareCredits = Math.max(0, credits ?? 0);
  const { resetAt, windowSeconds } = refillPeriod(refill, refillDay, new Date(nowMs));
  return { owner, limit, remaining, spareCredits, resetAt, windowSeconds };
}

/** The one with less left to spend, or `first` if they are level. */
export function tighter(first: Allowance | null, second: Allowance | null): Allowance | null {
  if (first === null || second === null) return first ?? second;
  return second.remaining + second.spareCredits < first.remaining + first.spareCredits ? second : first;
}

/** Seconds until `cost` fits: 0 if it does now, and Infinity if it never will. */
export function secondsUntilRoom(allowance: Allowance, cost: number, nowMs: number): number {
  const { limit, remaining, spareCredits, resetAt } = allowance;
  if (cost <= remaining + spareCredits) return 0;
  if (!resetAt || cost > limit + spareCredits) return Infinity;
  return Math.max(1, Math.ceil((resetAt.getTime() - nowMs) / 1000));
}

/** The allowance as an answer shows it. */
export function allowanceJson(allowance: Allowance | null): string {
  if (!allowance) return "null";
  const { limit, remaining, resetAt } = allowance;
  const resetAtJson = resetAt ? `"${resetAt.toISOString()}"` : "null";
  return `{"limit":${limit},"remaining":${remaining},"resetAt":${resetAtJson}}`;
}
