import { sql } from "drizzle-orm";
import { bigint, boolean, date, index, pgPolicy, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole } from "drizzle-orm/supabase";
import { accounts } from "./accounts";
import { bytewiseText, instant, keyward } from "./base";
import { keys } from "./keys";
import { isOwn } from "./tenancy";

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
    units: bigint({ mode: "number" }).notNull().default(0),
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

/** Requests per account, outcome and hour, summed over its keys. Reading it costs the same for any number of keys. */
export const accountUsage = keyward.table(
  "account_usage",
  {
    accountId: uuid().notNull(),
    code: bytewiseText().notNull(),
    hour: instant().notNull(),
    count: bigint({ mode: "number" }).notNull(),
    units: bigint({ mode: "number" }).notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.hour, table.code] }),
    index("account_usage_by_hour").on(table.hour),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: isOwn }),
  ],
);

/**
 * One row: the hour from which `account_usage` is complete. After an upgrade from a release without that table, a job
 * sums the earlier hours and moves this back, until it is `-infinity`.
 */
export const accountUsageStart = keyward.table("account_usage_start", { hour: instant().primaryKey() }).enableRLS();

/** Requests per account, outcome and hour, of users who have no key to act through. */
export const keylessUsage = keyward.table(
  "keyless_usage",
  {
    accountId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    code: bytewiseText().notNull(),
    hour: instant().notNull(),
    count: bigint({ mode: "number" }).notNull(),
    units: bigint({ mode: "number" }).notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.accountId, table.code, table.hour] }),
    index("keyless_usage_by_hour").on(table.hour),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: isOwn }),
  ],
);

/** Requests per outcome and hour, of all accounts together and of unknown keys. */
export const traffic = keyward
  .table(
    "traffic",
    {
      hour: instant().notNull(),
      code: bytewiseText().notNull(),
      count: bigint({ mode: "number" }).notNull(),
      units: bigint({ mode: "number" }).notNull(),
    },
    (table) => [primaryKey({ columns: [table.hour, table.code] })],
  )
  .enableRLS();

/** What invoices are written from: an account's accepted requests by UTC day, and again by month. It outlives the account. */
export const accountTotals = keyward
  .table(
    "account_totals",
    {
      accountId: uuid().notNull(),
      span: bytewiseText().$type<"day" | "month">().notNull(),
      start: date().notNull(),
      requests: bigint({ mode: "number" }).notNull(),
      units: bigint({ mode: "number" }).notNull(),
    },
    (table) => [
      primaryKey({ columns: [table.accountId, table.span, table.start] }),
      index("account_totals_by_units").on(table.span, table.start, table.units, table.accountId),
    ],
  )
  .enableRLS();

/** The names of deleted accounts, which the export shows beside their totals. */
export const deletedAccounts = keyward
  .table("deleted_accounts", {
    id: uuid().primaryKey(),
    externalId: text(),
    name: text(),
    planId: text(),
    deletedAt: instant().notNull().defaultNow(),
  })
  .enableRLS();

/** Billed units, written by the statement that spent them, a row for each batch. They soon move to the tables above. */
export const unitJournal = keyward
  .table("unit_journal", {
    spentAt: instant().notNull(),
    /** True for settlements, which correct units and do not count as requests. */
    isCorrection: boolean().notNull(),
    accountIds: uuid().array().notNull(),
    keyIds: text().array().notNull(),
    units: bigint({ mode: "number" }).array().notNull(),
  })
  .enableRLS();

/** Batches already counted, so that one sent again after a timeout does not count twice. */
export const usageBatches = keyward
  .table("usage_batches", {
    id: uuid().primaryKey(),
    createdAt: instant().notNull().defaultNow(),
  })
  .enableRLS();
