import { sql } from "drizzle-orm";
import { boolean, integer, jsonb, text, uniqueIndex } from "drizzle-orm/pg-core";
import { instant, keyward, type Quota, type RateLimit } from "./base";

export const plans = keyward
  .table(
    "plans",
    {
      id: text().primaryKey(),
      name: text().notNull(),
      isDefault: boolean().notNull().default(false),
      billable: boolean().notNull().default(false),
      scopes: text().array(),
      rateLimit: jsonb().$type<RateLimit>(),
      quota: jsonb().$type<Quota>(),
      maxActiveKeys: integer(),
      metadata: jsonb().$type<Record<string, unknown>>(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [uniqueIndex("plans_one_default").on(table.isDefault).where(sql`is_default`)],
  )
  .enableRLS();
