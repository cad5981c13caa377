import { customType, type PgTimestampBuilderInitial, pgSchema, timestamp } from "drizzle-orm/pg-core";

/** The Data API must not expose this schema. Its functions, triggers and grants are in supabase/sql. */
export const keyward = pgSchema("keyward");

export type RateLimit = { limit: number; windowSeconds: number; counts?: "cost" | "requests" };
export type Quota = { limit: number; refill: "day" | "month" | null };

export function instant(): PgTimestampBuilderInitial<""> {
  return timestamp({ withTimezone: true, precision: 3 });
}

/** Text ordered by its bytes: quicker to compare, and key ids sort by time in every locale. */
export const bytewiseText = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });
