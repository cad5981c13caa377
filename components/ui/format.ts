import type { Quota, RateLimit } from "@/supabase/schema/base";

const PERIODS: [string, number][] = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

/** One locale everywhere, so that the server and the browser agree. */
export function formatCount(count: number): string {
  return count.toLocaleString("en");
}

export function formatRateLimit(rateLimit: RateLimit | null): string {
  if (!rateLimit) return "None";
  const [unit, size] = PERIODS.find(([, length]) => rateLimit.windowSeconds % length === 0) ?? ["second", 1];
  const units = rateLimit.windowSeconds / size;
  return `${formatCount(rateLimit.limit)} per ${units === 1 ? unit : `${units} ${unit}s`}`;
}

export function formatQuota(quota: (Quota & { remaining: number }) | null): string {
  if (!quota) return "None";
  const period = { day: " today", month: " this month", never: "" }[quota.refill ?? "never"];
  return `${formatCount(quota.remaining)} of ${formatCount(quota.limit)} left${period}`;
}

export function formatScopes(scopes: readonly string[] | null): string {
  return scopes === null ? "Everything" : scopes.join(", ") || "Nothing";
}
