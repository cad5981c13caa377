import { readFile } from "node:fs/promises";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import type { Db } from "@/lib/db/client";
import { connect } from "@/lib/db/connection";
import { rootCause } from "@/lib/log";
import { installQueue } from "@/lib/webhooks/boss";
import { packagePath } from "./paths";
import { hasTable, pendingMigrations } from "./schema-version";

async function applyMigrations(tx: Db, names: string[]): Promise<void> {
  if (!(await hasTable(tx, "auth", "users")))
    throw new Error("DATABASE_URL is not a Supabase database: it has no auth.users table.");
  await tx.execute(sql`create schema if not exists keyward_migrations`);
  await tx.execute(
    sql`create table if not exists keyward_migrations.applied (name text primary key, applied_at timestamptz not null default now())`,
  );
  for (const name of names) {
    await tx.execute(sql.raw(await readFile(packagePath(`drizzle/${name}.sql`), "utf8"))).catch((error) => {
      throw new Error(`Migration ${name} failed, and nothing was changed: ${rootCause(error).message}`);
    });
    await tx.execute(sql`insert into keyward_migrations.applied (name) values (${name})`);
  }
}

/**
 * Applies what is pending, all or nothing, and returns its names. Drizzle's own migrator takes no lock
 * and keeps no names, so it could neither let instances start together nor refuse a newer schema.
 */
export async function migrate(databaseUrl: string): Promise<string[]> {
  const client = connect(databaseUrl);
  try {
    await client.unsafe("select 1").catch((error) => {
      throw new Error(`Cannot connect to DATABASE_URL: ${error.message || error.code}`);
    });
    return await drizzle(client).transaction(async (tx) => {
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('keyward migrations'))`);
      const pending = await pendingMigrations(tx);
      if (pending.length > 0) await applyMigrations(tx, pending);
      if (!(await hasTable(tx, "keyward_jobs", "version"))) await installQueue(tx);
      return pending;
    });
  } finally {
    await client.end({ timeout: 1 });
  }
}
