import { sql } from "drizzle-orm";
import { boolean, check, index, integer, jsonb, text, unique, uuid } from "drizzle-orm/pg-core";
import { authUsers } from "../auth-users";
import { instant, keyward, type Quota, type RateLimit } from "./base";
import { plans } from "./plans";

export const accounts = keyward
  .table(
    "accounts",
    {
      id: uuid().primaryKey().defaultRandom(),
      kind: text({ enum: ["supabase", "clerk", "wallet", "service", "team"] }).notNull(),
      /** Equal to `id` for a Supabase user, so that deleting the user deletes the account. */
      userId: uuid()
        .unique("accounts_user_id_unique")
        .references(() => authUsers.id, { onDelete: "cascade" }),
      /** A Clerk issuer and subject, or a wallet's lower-case address. */
      subject: text(),
      externalId: text().unique("accounts_external_id_unique"),
      name: text(),
      isAdmin: boolean().notNull().default(false),
      suspended: boolean().notNull().default(false),
      /** A new account gets the default plan, by a column default in supabase/sql/plans.sql. */
      planId: text().references(() => plans.id),
      /** Only admins write it. */
      metadata: jsonb().$type<Record<string, unknown>>(),
      /** The day of the month on which a monthly quota refills. Null is the first. */
      refillDay: integer(),
      /** This and the next three override the plan's unless null. `keyward.terms_of` gives the effective limits. */
      scopes: text().array(),
      rateLimit: jsonb().$type<RateLimit>(),
      quota: jsonb().$type<Quota>(),
      maxActiveKeys: integer(),
      /** A new team was given limits only so that it is no way around its creator's. Its first plan lifts them. */
      awaitsPlan: boolean().notNull().default(false),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      unique().on(table.kind, table.subject),
      index("accounts_by_plan").on(table.planId),
      check("accounts_user_id", sql`(kind = 'supabase') = (user_id is not distinct from id)`),
    ],
  )
  .enableRLS();

/** Deleted accounts that had too many keys, or too long a history, to clear at once. A job clears the rest. */
export const accountsToClear = keyward.table("accounts_to_clear", { id: uuid().primaryKey() }).enableRLS();
