import { sql } from "drizzle-orm";
import { index, jsonb, pgPolicy, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole, authUid } from "drizzle-orm/supabase";
import { accounts } from "./accounts";
import { bytewiseText, instant, keyward } from "./base";
import { keys } from "./keys";

/** A user's consent for one app to act as one key. Deleting the row deletes its codes and tokens. */
export const oauthGrants = keyward.table(
  "oauth_grants",
  {
    id: text().primaryKey(),
    accountId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    keyId: bytewiseText()
      .notNull()
      .references(() => keys.id, { onDelete: "cascade" }),
    clientName: text().notNull(),
    returnsTo: text().notNull(),
    /** For display. Null is Keyward's own endpoint. */
    resource: text(),
    createdAt: instant().notNull().defaultNow(),
  },
  (table) => [
    index("oauth_grants_by_account").on(table.accountId),
    index("oauth_grants_by_key").on(table.keyId),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: sql`account_id = ${authUid}` }),
  ],
);

/** oidc-provider's storage. A code or a token is its own id, so ids are kept only as hashes. */
export const oauthRecords = keyward
  .table(
    "oauth_records",
    {
      model: text().notNull(),
      idHash: text().notNull(),
      payload: jsonb().$type<Record<string, unknown>>().notNull(),
      grantId: text().references(() => oauthGrants.id, { onDelete: "cascade" }),
      consumedAt: instant(),
      expiresAt: instant().notNull(),
    },
    (table) => [
      primaryKey({ columns: [table.model, table.idHash] }),
      index("oauth_records_by_grant").on(table.grantId),
      index("oauth_records_by_expiry").on(table.expiresAt),
    ],
  )
  .enableRLS();
