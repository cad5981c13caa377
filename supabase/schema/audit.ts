import { sql } from "drizzle-orm";
import { bigint, index, jsonb, pgPolicy, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole } from "drizzle-orm/supabase";
import { bytewiseText, instant, keyward } from "./base";
import { hasPower, isOwn } from "./tenancy";

export const auditEvents = keyward.table(
  "audit_events",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    /** A trigger checks it. With a foreign key, deleting an account would delete all its rows in one request. */
    accountId: uuid().notNull(),
    type: text().notNull(),
    keyId: bytewiseText(),
    keyName: text(),
    details: jsonb().$type<Record<string, unknown>>().notNull(),
    /** Not a foreign key: what an admin did stays on record after the admin is gone. */
    actorId: uuid(),
    actorLabel: text().notNull(),
    /** Set if the actor was a member of this team. */
    actorRole: text(),
    credential: text().notNull(),
    actorKeyId: text(),
    ip: text(),
    requestId: text(),
    createdAt: instant().notNull().defaultNow(),
  },
  (table) => [
    index("audit_by_account").on(table.accountId, table.id),
    index("audit_by_key").on(table.keyId, table.id),
    index("audit_by_time").using("brin", table.createdAt),
    pgPolicy("select_own", {
      for: "select",
      to: authenticatedRole,
      using: sql`${isOwn} and ${hasPower("read the activity")}`,
    }),
  ],
);
