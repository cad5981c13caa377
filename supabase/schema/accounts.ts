import { sql } from "drizzle-orm";
import { boolean, check, integer, jsonb, text, unique, uuid } from "drizzle-orm/pg-core";
import { authUsers } from "../auth-users";
import { instant, keyward, type Quota, type RateLimit } from "./base";

export const accounts = keyward
  .table(
    "accounts",
    {
      id: uuid().primaryKey().defaultRandom(),
      kind: text({ enum: ["supabase", "clerk", "wallet", "service"] }).notNull(),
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
      scopes: text().array(),
      rateLimit: jsonb().$type<RateLimit>(),
      quota: jsonb().$type<Quota>(),
      maxActiveKeys: integer(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      unique().on(table.kind, table.subject),
      check("accounts_user_id", sql`(kind = 'supabase') = (user_id is not distinct from id)`),
    ],
  )
  .enableRLS();
