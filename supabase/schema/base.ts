import { customType, type PgTimestampBuilderInitial, pgSchema, timestamp } from "drizzle-orm/pg-core";

/** Private: the Data API must not expose it. Grants and functions are in the hand-written migrations. */
export const keyward = pgSchema("keyward");

export type RateLimit = { limit: number; windowSeconds: number; counts?: "cost" | "requests" };
export type Quota = { limit: number; refill: "day" | "month" | null };

export function instant(): PgTimestampBuilderInitial<""> {
  return timestamp({ withTimezone: true, precision: 3 });
}

/** Text ordered by its bytes: quicker to compare, and key ids sort by time in every locale. */
export const bytewiseText = customType<{ data: string }>({ dataType: () => 'text COLLATE "C"' });
