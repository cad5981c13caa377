import { boolean, index, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";

/** A link that signs a customer in, and then the session that it began. Both tokens are kept only as hashes. */
export const portalSessions = keyward
  .table(
    "portal_sessions",
    {
      linkHash: text().primaryKey(),
      /** Null until the link is used. */
      sessionHash: text().unique("portal_sessions_by_session"),
      accountId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      /** Sealed, since a path may hold a CLI login's token. */
      sealedNext: text().notNull(),
      returnUrl: text(),
      readOnly: boolean().notNull(),
      startedAt: instant(),
      expiresAt: instant().notNull(),
    },
    (table) => [index("portal_sessions_by_account").on(table.accountId)],
  )
  .enableRLS();
