import { boolean, text } from "drizzle-orm/pg-core";
import { bytewiseText, instant, keyward } from "./base";
import { keys } from "./keys";

export const cliLogins = keyward
  .table("cli_logins", {
    tokenHash: text().primaryKey(),
    pollChallenge: text(),
    device: text(),
    ip: text(),
    denied: boolean().notNull().default(false),
    keyId: bytewiseText().references(() => keys.id, { onDelete: "cascade" }),
    /** The key of the device's earlier login, which the CLI showed when it started this one. */
    replacesKeyId: bytewiseText(),
    /** The approved key, encrypted under the login's token, which is stored nowhere. */
    sealedKey: text(),
    createdAt: instant().notNull().defaultNow(),
    expiresAt: instant().notNull(),
  })
  .enableRLS();
