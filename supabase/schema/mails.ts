import { index, integer, text, uuid } from "drizzle-orm/pg-core";
import { instant, keyward } from "./base";

/** Mail that has yet to reach the SMTP server. */
export const mails = keyward
  .table(
    "mails",
    {
      id: uuid().primaryKey().defaultRandom(),
      /** Recipient, subject and text, encrypted under the server secret, since a text may hold a link that signs in. */
      sealed: text().notNull(),
      attempts: integer().notNull().default(0),
      dueAt: instant().notNull().defaultNow(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [index("mails_by_due").on(table.dueAt)],
  )
  .enableRLS();
