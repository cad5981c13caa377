import { boolean, index, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";

export const walletNonces = keyward
  .table("wallet_nonces", {
    /** A hash of the whole EIP-4361 message, so that only the very message that was issued signs in. */
    messageHash: text().primaryKey(),
    used: boolean().notNull().default(false),
    expiresAt: instant().notNull(),
  })
  .enableRLS();

export const walletSessions = keyward
  .table(
    "wallet_sessions",
    {
      tokenHash: text().primaryKey(),
      previousHash: text(),
      /** The current token is the HMAC of the previous one, with this as the key. */
      salt: text(),
      /** When the current token was first presented. */
      seenAt: instant(),
      accountId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      expiresAt: instant().notNull(),
    },
    (table) => [index("wallet_sessions_by_previous").on(table.previousHash)],
  )
  .enableRLS();
