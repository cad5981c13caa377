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

/** A count and its noun, such as "1 key" or "2,500 credits". */
export function formatAmount(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** In the largest unit that it is a whole number of, such as "2 hours". */
export function formatDuration(seconds: number): string {
  const [unit, size] = PERIODS.find(([, length]) => seconds >= length && seconds % length === 0) ?? ["second", 1];
  return formatAmount(seconds / size, unit);
}

/** What follows "per": "minute", or "10 minutes". */
export function formatWindow(seconds: number): string {
  return formatDuration(seconds).replace(/^1 /, "");
}

/** The date in UTC. Quotas refill by UTC days, so everyone must see the same date. */
export function formatDate(time: string): string {
  return new Date(time).toLocaleDateString("en", { dateStyle: "long", timeZone: "UTC" });
}

/** A UTC month, such as "January 2030". */
export function formatMonth(time: string): string {
  return new Date(time).toLocaleDateString("en", { month: "long", year: "numeric", timeZone: "UTC" });
}

export function formatRateLimit(rateLimit: RateLimit | null): string {
  if (!rateLimit) return "Unlimited";
  const { limit, counts, windowSeconds } = rateLimit;
  return `${counts === "requests" ? formatAmount(limit, "request") : formatCount(limit)} per ${formatWindow(windowSeconds)}`;
}

/** Such as "1,000 a month", or with `remaining`, "400 of 1,000 left this month". */
export function formatQuota(quota: (Quota & { remaining?: number }) | null): string {
  if (!quota) return "Unlimited";
  const { limit, refill, remaining } = quota;
  if (remaining === undefined) return `${formatCount(limit)}${refill ? ` a ${refill}` : " in all"}`;
  const period = { day: " today", month: " this month", never: "" }[refill ?? "never"];
  return `${formatCount(remaining)} of ${formatCount(limit)} left${period}`;
}

export function formatScopes(scopes: readonly string[] | null): string {
  return scopes === null ? "Everything" : scopes.join(", ") || "Nothing";
}
