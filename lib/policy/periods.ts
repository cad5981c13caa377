import type { Quota } from "@/supabase/schema/base";

/** When a quota refills next, and how long its period is. Both are null if it never does. */
export type Period = { resetAt: Date | null; windowSeconds: number | null };

/** The refill day of a month, or its last day if it is too short. */
function refillIn(year: number, month: number, refillDay: number): number {
  return Math.min(Date.UTC(year, month, refillDay), Date.UTC(year, month + 1, 0));
}

/** The UTC period that holds `now`. `keyward.period_start` says the same in SQL. */
export function refillPeriod(refill: Quota["refill"], refillDay: number | null, now: Date): Period {
  if (refill === null) return { resetAt: null, windowSeconds: null };
  const year = now.getUTCFullYear();
  const month = now.getUTCMonth();
  if (refill === "day") {
    return { resetAt: new Date(Date.UTC(year, month, now.getUTCDate() + 1)), windowSeconds: 86_400 };
  }
  const day = refillDay ?? 1;
  const hasRefilledThisMonth = refillIn(year, month, day) <= now.getTime();
  const startMonth = hasRefilledThisMonth ? month : month - 1;
  const start = refillIn(year, startMonth, day);
  const end = refillIn(year, startMonth + 1, day);
  return { resetAt: new Date(end), windowSeconds: (end - start) / 1000 };
}

/** A time's UTC date, as 2030-01-31. */
export function utcDate(time: Date | number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** The first of a time's UTC month, or of one that is `months` later. */
export function firstOfMonth(time: Date | number | string, months: number = 0): string {
  const date = new Date(time);
  return utcDate(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + months));
}
