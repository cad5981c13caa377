import { hash } from "node:crypto";
import { sql } from "drizzle-orm";
import { onlyRow, query } from "@/lib/db/client";
import { ApiError } from "@/lib/http/errors";
import { subscriberNetwork } from "@/lib/ip";
import { settings } from "@/lib/settings";
import { throttles } from "@/supabase/schema/throttles";

/**
 * Counts an attempt at `action` by an address or an email, across instances, and throws a 429 past
 * `factor` times AUTH_ATTEMPTS_PER_MINUTE. Callers whose address is unknown share one allowance.
 */
export async function throttle(action: string, who: string | null, factor: number = 1): Promise<void> {
  const bucket = hash("sha256", `${action}\n${subscriberNetwork(who ?? "")}`, "base64url");
  const lapsed = sql`${throttles.resetsAt} <= now()`;
  const rows = await query((db) =>
    db
      .insert(throttles)
      .values({ bucket, attempts: 1, resetsAt: sql`now() + interval '1 minute'` })
      .onConflictDoUpdate({
        target: throttles.bucket,
        set: {
          attempts: sql`case when ${lapsed} then 1 else ${throttles.attempts} + 1 end`,
          resetsAt: sql`case when ${lapsed} then excluded.resets_at else ${throttles.resetsAt} end`,
        },
      })
      .returning({
        attempts: throttles.attempts,
        seconds: sql<number>`least(60, greatest(1, ceil(extract(epoch from resets_at - now()))))::int`,
      }),
  );
  const { attempts, seconds } = onlyRow(rows);
  if (attempts <= settings().AUTH_ATTEMPTS_PER_MINUTE * factor) return;
  throw new ApiError("rate_limited", `Too many ${action} attempts. Try again in ${seconds} seconds.`, {
    "Retry-After": String(seconds),
  });
}
