import { ApiError } from "@/lib/base/errors";
import type { Db } from "@/lib/db/client";
import { countAttempt } from "@/lib/db/throttle";

const MIN_DAILY_LIMIT = 1000;
const HOUR_SECONDS = 3600;

/** How many keys an account has made today, and the seconds until that count starts again. */
type NewKeys = { attempts: number; seconds: number };

/** The count is part of `tx`, so a change that fails is not counted. */
export function countNewKey(tx: Db, accountId: string): Promise<NewKeys> {
  return countAttempt(tx, `new keys ${accountId}`, 24 * HOUR_SECONDS);
}

/**
 * Throws a 429 past the day's limit. Revoked keys are never deleted, so the cap on active keys alone would let an
 * account's rows grow without end.
 */
export function requireWithinDailyLimit({ attempts, seconds }: NewKeys, cap: number): void {
  const limit = Math.max(MIN_DAILY_LIMIT, 10 * cap);
  if (attempts <= limit) return;
  const wait = new Intl.RelativeTimeFormat("en").format(Math.ceil(seconds / HOUR_SECONDS), "hour");
  throw new ApiError(
    "rate_limited",
    `You may only create or rotate ${limit.toLocaleString("en")} API keys a day. Try again ${wait}.`,
    { "Retry-After": String(seconds) },
  );
}
