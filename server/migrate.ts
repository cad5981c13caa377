import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import { rootCause } from "@/lib/base/log";
import type { Db } from "@/lib/db/client";
import { installQueue } from "@/lib/webhooks/boss";
import { connectNow } from "./database";
import { inRunningOrder, type Migration } from "./migration-order";
import { packagePath } from "./paths";
import { fixQueueSearchPaths, replicaIdentityRepairs, restoreUserTrigger } from "./schema-repairs";
import { hasTable, MIGRATIONS, pendingMigrations } from "./schema-version";
import { progress } from "./terminal";

const LOCK_TIMEOUT_MS = 250;
const RETRY_DELAY_MS = 1000;
const GIVE_UP_AFTER_MS = 600_000;

/** Whether a statement failed on a lock timeout (55P03) or a deadlock (40P01). */
function isLockConflict(error: unknown): boolean {
  return ["55P03", "40P01"].includes(rootCause(error).code ?? "");
}

/**
 * Explains the case where Keyward's tables exist but no migration is recorded. The first migration would fail on it.
 */
async function refuseUnrecordedSchema(tx: Db): Promise<void> {
  if (!(await hasTable(tx, "keyward", "accounts"))) return;
  const accounts = await tx.execute(sql`select from keyward.accounts limit 1`);
  if (accounts.length > 0)
    throw new Error(
      "The schema keyward has accounts, but no migration is recorded. Restore the rows of keyward_migrations.applied from the database that they came from.",
    );
  throw new Error(
    "Keyward's tables are here without their rows, as `supabase db pull` leaves them. They hold no account, so run `drop schema keyward, keyward_jobs, keyward_migrations cascade;` and migrate again.",
  );
}

async function readMigration(name: string): Promise<Migration> {
  return { name, text: await readFile(packagePath(`drizzle/${name}.sql`), "utf8") };
}

async function runStatements(tx: Db, migration: string, statements: string): Promise<void> {
  await tx.execute(sql.raw(statements)).catch((error) => {
    if (isLockConflict(error)) throw error;
    throw new Error(`Migration ${migration} failed, and nothing was changed: ${rootCause(error).message}`);
  });
}

async function applyMigrations(tx: Db, names: string[]): Promise<void> {
  if (!(await hasTable(tx, "auth", "users")))
    throw new Error("DATABASE_URL is not a Supabase database: it has no auth.users table.");
  if (names.length === MIGRATIONS.length) await refuseUnrecordedSchema(tx);
  await tx.execute(sql`create schema if not exists keyward_migrations`);
  await tx.execute(
    sql`create table if not exists keyward_migrations.applied (name text primary key, applied_at timestamptz not null default now())`,
  );
  for (const name of names) await tx.execute(sql`insert into keyward_migrations.applied (name) values (${name})`);
  const migrations = await Promise.all(names.map(readMigration));
  for (const { name, text } of inRunningOrder(migrations)) await runStatements(tx, name, text);
}

/** Runs `work` in a transaction that waits for any other instance's migration, but only briefly for a table's lock. */
function migrationTransaction<T>(db: Db, work: (tx: Db) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    await tx.execute(sql`select set_config('statement_timeout', '0', true), set_config('lock_timeout', '0', true)`);
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext('keyward migrations'))`);
    // While this waits for a table's lock, sign-ins and verifications that need the table queue behind it.
    await tx.execute(sql`select set_config('lock_timeout', ${String(LOCK_TIMEOUT_MS)}, true)`);
    return work(tx);
  });
}

/** Runs `work` in a migration transaction, again and again until it gets the locks that it needs. */
async function retryUntilLocked<T>(db: Db, work: (tx: Db) => Promise<T>): Promise<T> {
  const giveUpAt = performance.now() + GIVE_UP_AFTER_MS;
  for (let tries = 0; performance.now() < giveUpAt; tries++) {
    try {
      return await migrationTransaction(db, work);
    } catch (error) {
      if (!isLockConflict(error)) throw error;
    }
    if (tries === 0) progress("A table that the migration needs is busy. Giving way, and trying again");
    await sleep(RETRY_DELAY_MS);
  }
  throw new Error(
    "Another transaction has kept a table locked for 10 minutes, so the migration gave up. pg_stat_activity shows it.",
  );
}

export async function bringUpToDate(tx: Db): Promise<{ applied: string[]; isTriggerRestored: boolean }> {
  const pending = await pendingMigrations(tx);
  if (pending.length > 0) await applyMigrations(tx, pending);
  if (!(await hasTable(tx, "keyward_jobs", "version"))) await installQueue(tx);
  await fixQueueSearchPaths(tx);
  return { applied: pending, isTriggerRestored: await restoreUserTrigger(tx) };
}

/**
 * Applies what is pending, all or nothing, and returns its names. Drizzle's own migrator takes no lock
 * and keeps no names, so it could neither let instances start together nor refuse a newer schema.
 */
export async function migrate(): Promise<string[]> {
  const client = await connectNow();
  const db = drizzle(client);
  try {
    const { applied, isTriggerRestored } = await retryUntilLocked(db, bringUpToDate);
    if (isTriggerRestored) progress("Put back the trigger on auth.users, which a dump leaves out");
    // Each repair has its own transaction. Every verification uses some of these tables, and would deadlock with a
    // transaction that locked several.
    for (const repair of await replicaIdentityRepairs(db))
      await retryUntilLocked(db, (tx) => tx.execute(sql.raw(repair)));
    return applied;
  } finally {
    await client.end({ timeout: 1 });
  }
}
