import { readFile } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import { rootCause } from "@/lib/base/log";
import type { Db } from "@/lib/db/client";
import { installQueue } from "@/lib/webhooks/boss";
import { connectNow } from "./database";
import { packagePath } from "./paths";
import { fixQueueSearchPaths, replicaIdentityRepairs, restoreUserTrigger } from "./schema-repairs";
import { hasTable, MIGRATIONS, pendingMigrations } from "./schema-version";
import { progress } from "./terminal";

const LOCK_TIMEOUT_MS = 250;
const PAUSE_MS = 1000;
const PATIENCE_MS = 600_000;

/** What follows this line in a migration runs after all pending ones. It is for locks that keep verifications waiting. */
const RUN_LAST = /^--> run-last\r?$/m;

/** A lock that did not come in time, or a deadlock. */
function gaveWay(error: unknown): boolean {
  return ["55P03", "40P01"].includes(rootCause(error).code ?? "");
}

/** For tables that came with no record of the migrations that made them, which the first migration would fail on. */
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

async function runStatements(tx: Db, migration: string, statements: string): Promise<void> {
  await tx.execute(sql.raw(statements)).catch((error) => {
    if (gaveWay(error)) throw error;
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
  const endings: [name: string, statements: string][] = [];
  for (const name of names) {
    const [statements = "", ending] = (await readFile(packagePath(`drizzle/${name}.sql`), "utf8")).split(RUN_LAST);
    await runStatements(tx, name, statements);
    await tx.execute(sql`insert into keyward_migrations.applied (name) values (${name})`);
    if (ending) endings.push([name, ending]);
  }
  for (const [name, statements] of endings) await runStatements(tx, name, statements);
}

/** A transaction that runs alone among migrations, and soon gives up waiting for a table. */
function tryOnce<T>(db: Db, work: (tx: Db) => Promise<T>): Promise<T> {
  return db.transaction(async (tx) => {
    await tx.execute(sql`select set_config('statement_timeout', '0', true), set_config('lock_timeout', '0', true)`);
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext('keyward migrations'))`);
    // Whatever wants a table that we are waiting for queues behind us: sign-ins, or verifications.
    await tx.execute(sql`select set_config('lock_timeout', ${String(LOCK_TIMEOUT_MS)}, true)`);
    return work(tx);
  });
}

/** Tries such a transaction until it gets its tables. */
async function givingWay<T>(db: Db, work: (tx: Db) => Promise<T>): Promise<T> {
  const giveUpAt = performance.now() + PATIENCE_MS;
  for (let tries = 0; performance.now() < giveUpAt; tries++) {
    try {
      return await tryOnce(db, work);
    } catch (error) {
      if (!gaveWay(error)) throw error;
    }
    if (tries === 0) progress("A table that the migration needs is busy. Giving way, and trying again");
    await sleep(PAUSE_MS);
  }
  throw new Error(
    "Another transaction has kept a table locked for 10 minutes, so the migration gave up. pg_stat_activity shows it.",
  );
}

async function bringUpToDate(tx: Db): Promise<{ applied: string[]; isTriggerRestored: boolean }> {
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
    const { applied, isTriggerRestored } = await givingWay(db, bringUpToDate);
    if (isTriggerRestored) progress("Put back the trigger on auth.users, which a dump leaves out");
    // A transaction each. Every verification uses some of these tables, and would deadlock with one that held several.
    for (const repair of await replicaIdentityRepairs(db)) await givingWay(db, (tx) => tx.execute(sql.raw(repair)));
    return applied;
  } finally {
    await client.end({ timeout: 1 });
  }
}
