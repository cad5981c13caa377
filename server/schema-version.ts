import { sql } from "drizzle-orm";
import journal from "@/drizzle/meta/_journal.json";
import { type Db, query } from "@/lib/db/client";
import { ApiError } from "@/lib/http/errors";

export const MIGRATIONS: string[] = journal.entries.map((entry) => entry.tag);

/** The migrations that this build has and the database lacks. Throws if the database has one that this build lacks. */
export async function pendingMigrations(db: Db): Promise<string[]> {
  const [history] = await db.execute(sql`select to_regclass('keyward_migrations.applied') as name`);
  const rows = history?.name
    ? await db.execute<{ name: string }>(sql`select name from keyward_migrations.applied order by name`)
    : [];
  const applied = rows.map((row) => row.name);
  const unknown = applied.filter((name) => !MIGRATIONS.includes(name));
  if (unknown.length > 0)
    throw new Error(`The database is newer than this build: it has migration ${unknown.join(", ")}. Upgrade Keyward.`);
  return MIGRATIONS.filter((name) => !applied.includes(name));
}

/** A database that is down does not stop the start: requests get 503 until it is back. */
export async function refuseOtherSchema(): Promise<void> {
  const pending = await query(pendingMigrations).catch((error) => {
    if (error instanceof ApiError) return [];
    throw error;
  });
  if (pending.length > 0)
    throw new Error(`The database lacks migration ${pending.join(", ")}. Run \`keyward migrate\`.`);
}
