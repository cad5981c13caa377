import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { ApiError } from "@/lib/base/errors";
import { subscriberNetwork } from "@/lib/base/ip";
import { settings } from "@/lib/base/settings";
import { throttles } from "@/supabase/schema/throttles";
import { type Db, onlyRow, query } from "./client";

/** Counts one attempt, across instances, in a window that opens at the first one. Returns the count and seconds left. */
export async function countAttempt(
  db: Db,
  bucket: string,
  windowSeconds: number,
): Promise<{ attempts: number; seconds: number }> {
  const hasWindowEnded = sql`${throttles.resetsAt} <= statement_timestamp()`;
  const secondsLeft = sql`ceil(extract(epoch from resets_at - clock_timestamp()))`;
  const rows = await db
    .insert(throttles)
    .values({ bucket, attempts: 1, resetsAt: sql`statement_timestamp() + make_interval(secs => ${windowSeconds})` })
    .onConflictDoUpdate({
      target: throttles.bucket,
      set: {
        attempts: sql`case when ${hasWindowEnded} then 1 else ${throttles.attempts} + 1 end`,
        resetsAt: sql`case when ${hasWindowEnded} then excluded.resets_at else ${throttles.resetsAt} end`,
      },
    })
    .returning({
      attempts: throttles.attempts,
      seconds: sql<number>`least(${windowSeconds}, greatest(1, ${secondsLeft}))::int`,
    });
  return onlyRow(rows);
}

/**
 * Counts an attempt at `action` by an address or an email, across instances, and throws a 429 past
 * `factor` times AUTH_ATTEMPTS_PER_MINUTE. Callers whose address is unknown share one allowance.
 */
export async function throttle(action: string, who: string | null, factor: number = 1): Promise<void> {
  const bucket = hash("sha256", `${action}\n${subscriberNetwork(who ?? "")}`, "base64url");
  const { attempts, seconds } = await query((db) => countAttempt(db, bucket, 60));
  if (attempts <= Math.ceil(settings().AUTH_ATTEMPTS_PER_MINUTE * factor)) return;
  throw new ApiError("rate_limited", `Too many ${action} attempts. Try again in ${seconds} seconds.`, {
    "Retry-After": String(seconds),
  });
}
