import { sql } from "drizzle-orm";
import journal from "@/drizzle/meta/_journal.json";
import { ApiError } from "@/lib/base/errors";
import { rootCause } from "@/lib/base/log";
import { type Db, query } from "@/lib/db/client";
import { ON_STANDBY } from "@/lib/db/outage";

export const MIGRATIONS: string[] = journal.entries.map((entry) => entry.tag);

/** This avoids `to_regclass`, whose cache can miss a table that was made while this transaction waited for a lock. */
export async function hasTable(db: Db, schema: string, name: string): Promise<boolean> {
  return (await db.execute(sql`select from pg_tables where schemaname = ${schema} and tablename = ${name}`)).length > 0;
}

/** The migrations that this build has and the database lacks. Throws if the database has one that this build lacks. */
export async function pendingMigrations(db: Db): Promise<string[]> {
  const rows = (await hasTable(db, "keyward_migrations", "applied"))
    ? await db.execute<{ name: string }>(sql`select name from keyward_migrations.applied order by name`)
    : [];
  const applied = rows.map((row) => row.name);
  const unknown = applied.filter((name) => !MIGRATIONS.includes(name));
  if (unknown.length > 0)
    throw new Error(
      `The database is newer than this build: it has migration ${unknown.join(", ")}. Upgrade Keyward: once a newer release has migrated, an older one cannot start again.`,
    );
  return MIGRATIONS.filter((name) => !applied.includes(name));
}

/**
 * Throws unless the database has exactly this build's migrations. A database that is down does not stop the start:
 * requests get 503 until it is back.
 */
export async function refuseOtherSchema(): Promise<void> {
  const pending = await query(pendingMigrations).catch((error) => {
    const isDown = error instanceof ApiError && rootCause(error).message !== ON_STANDBY;
    if (isDown) return [];
    throw rootCause(error);
  });
  if (pending.length > 0)
    throw new Error(`The database lacks migration ${pending.join(", ")}. Run \`keyward migrate\`.`);
}
