import { boolean, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";

/** An account's latest request for each new email. `lib/sign-in/email-requests.ts` says why it is kept. */
export const emailRequests = keyward
  .table(
    "email_requests",
    {
      accountId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      email: text().notNull(),
      /** Null once the request has been ended. */
      attemptId: uuid(),
      isGranted: boolean().notNull(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [primaryKey({ columns: [table.accountId, table.email] })],
  )
  .enableRLS();
