import { sql } from "drizzle-orm";
import { bigint, index, jsonb, text, unique, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";

/** The ledger of credits granted and taken back. The balance is on the account's counter. */
export const creditEntries = keyward
  .table(
    "credit_entries",
    {
      id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
      accountId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      amount: bigint({ mode: "number" }).notNull(),
      /** The balance that this entry left. */
      balance: bigint({ mode: "number" }).notNull(),
      reference: text().notNull(),
      note: text(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      unique("credit_entries_reference").on(table.accountId, table.reference),
      index("credit_entries_by_account").on(table.accountId, table.id),
    ],
  )
  .enableRLS();

/** Receipts that have been settled, so that none applies twice. One that is never settled has no row. */
export const settlements = keyward
  .table("settlements", {
    /** The receipt's id, a version 7 UUID. */
    id: uuid().primaryKey(),
    cost: bigint({ mode: "number" }).notNull(),
  })
  .enableRLS();

/** Events that SQL has raised, in the transaction of their cause. A job turns them into webhooks and mail. */
export const notices = keyward
  .table(
    "notices",
    {
      id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
      type: text().notNull(),
      accountId: uuid().notNull(),
      data: jsonb().$type<Record<string, unknown>>().notNull(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [index("notices_of_thresholds").on(table.id).where(sql`type not like 'account.%'`)],
  )
  .enableRLS();
