import { type Period, refillPeriod } from "@/lib/policy/periods";
import type { Quota } from "@/supabase/schema/base";

/** What is left of one limit, and whose it is. `spare` is the credits that stand behind an account's quota. */
export type Allowance = Period & { of: "key" | "account"; limit: number; remaining: number; spare: number };

type QuotaState = { used: number | null; refillDay?: number | null; credits?: number | null };

export function quotaAllowance(
  of: Allowance["of"],
  { limit, refill }: Quota,
  { used, refillDay = null, credits }: QuotaState,
  nowMs: number,
): Allowance {
  const { resetAt, windowSeconds } = refillPeriod(refill, refillDay, new Date(nowMs));
  const remaining = Math.max(0, limit - (used ?? 0));
  const spare = Math.max(0, credits ?? 0);
  return { of, limit, remaining, spare, resetAt, windowSeconds };
}

/** Of a key's limit and its account's, a caller is told the one with less left. */
export function tighter(left: Allowance | null, right: Allowance | null): Allowance | null {
  if (left === null || right === null) return left ?? right;
  return right.remaining + right.spare < left.remaining + left.spare ? right : left;
}

/** Seconds until `cost` fits: 0 if it does now, and Infinity if it never will. */
export function secondsUntilRoom({ limit, remaining, spare, resetAt }: Allowance, cost: number, nowMs: number): number {
  if (cost <= remaining + spare) return 0;
  return resetAt && cost <= limit + spare ? Math.max(1, Math.ceil((resetAt.getTime() - nowMs) / 1000)) : Infinity;
}

export function allowanceJson(allowance: Allowance | null): string {
  if (!allowance) return "null";
  const { limit, remaining, resetAt } = allowance;
  return `{"limit":${limit},"remaining":${remaining},"resetAt":${resetAt ? `"${resetAt.toISOString()}"` : null}}`;
}
