import { pgSchema, text, timestamp, uuid } from "drizzle-orm/pg-core";

/** The columns that Keyward reads of Supabase Auth's table. It is outside `schema/` so that no migration touches it. */
export const authUsers = pgSchema("auth").table("users", {
  id: uuid().primaryKey(),
  email: text(),
  bannedUntil: timestamp({ withTimezone: true }),
  deletedAt: timestamp({ withTimezone: true }),
});
