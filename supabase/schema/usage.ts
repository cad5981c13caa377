import { sql } from "drizzle-orm";
import { bigint, index, pgPolicy, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole } from "drizzle-orm/supabase";
import { bytewiseText, instant, keyward } from "./base";
import { keys } from "./keys";

/** Requests per key, outcome and hour. A key's newest `valid` row is also its last use. */
export const keyUsage = keyward.table(
  "key_usage",
  {
    keyId: bytewiseText()
      .notNull()
      .references(() => keys.id, { onDelete: "cascade" }),
    code: bytewiseText().notNull(),
    hour: instant().notNull(),
    count: bigint({ mode: "number" }).notNull(),
    lastAt: instant().notNull(),
    lastIp: text(),
  },
  (table) => [
    primaryKey({ columns: [table.keyId, table.code, table.hour] }),
    index("key_usage_by_hour").on(table.hour),
    pgPolicy("select_own", {
      for: "select",
      to: authenticatedRole,
      using: sql`key_id = (select k.id from keyward.user_api_keys k where k.id = key_id)`,
    }),
  ],
);

/** Batches already counted, so that one sent again after a timeout does not count twice. */
export const usageBatches = keyward
  .table("usage_batches", {
    id: uuid().primaryKey(),
    createdAt: instant().notNull().defaultNow(),
  })
  .enableRLS();
