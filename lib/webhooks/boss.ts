import { sql } from "drizzle-orm";
import type { JobInsert, PgBoss } from "pg-boss";
import { type Db, query } from "@/lib/db/client";
import { log } from "@/lib/log";
import { settings } from "@/lib/settings";
import { shared } from "@/lib/shared";

export const QUEUE = "webhooks";
const SCHEMA = "keyward_jobs";

/** Creates pg-boss's tables and our queue, as part of the migrations' transaction. */
export async function installQueue(tx: Db): Promise<void> {
  const { getConstructionPlans } = await import("pg-boss");
  await tx.execute(sql.raw(getConstructionPlans(SCHEMA).replace(/^\s*BEGIN;|COMMIT;\s*$/g, "")));
  await tx.execute(sql`select ${sql.identifier(SCHEMA)}.create_queue(${QUEUE}, '{"policy": "standard"}')`);
}

async function startBoss(): Promise<PgBoss> {
  const { PgBoss } = await import("pg-boss");
  const url = new URL(settings().DATABASE_URL);
  // Makes pg-boss's driver read `sslmode` as libpq and our own driver do.
  url.searchParams.set("uselibpqcompat", "true");
  const driver = { connectionString: url.href, max: 2, connectionTimeoutMillis: 4000, query_timeout: 30_000 };
  const upkeep = {
    migrate: false,
    schedule: false,
    registerInstance: false,
    superviseIntervalSeconds: 10,
    monitorIntervalSeconds: 10,
  };
  const boss = new PgBoss({ ...driver, ...upkeep, schema: SCHEMA });
  boss.on("error", (error) => log().warn({ error }, "the webhook queue failed"));
  return boss.start().catch(async (error) => {
    await boss.stop({ graceful: false }).catch(() => {});
    running().boss = undefined;
    throw error;
  });
}

/**
 * Uses no connection but `tx`'s. The running queue might want one of its own, which a pooler cannot give
 * while such transactions hold them all.
 */
export async function addJobs(tx: Db, jobs: JobInsert[]): Promise<void> {
  const { PgBoss, fromDrizzle } = await import("pg-boss");
  await new PgBoss({ db: fromDrizzle(tx, sql), schema: SCHEMA }).insert(QUEUE, jobs);
}

const running = shared("boss", (): { boss?: Promise<PgBoss> } => ({}));

/** Started at first need, so that a server with no webhooks does not poll it. */
export function queue(): Promise<PgBoss> {
  const state = running();
  state.boss ??= startBoss();
  return state.boss;
}

/** Hands out stuck jobs again and deletes old ones. pg-boss's own timer does so only in a process that stays up and has used it. */
export async function tidyQueue(): Promise<void> {
  const jobs = await query((db) => db.execute(sql`select from ${sql.identifier(SCHEMA)}.job limit 1`));
  if (jobs.length > 0) await (await queue()).supervise(QUEUE);
}

export async function stopQueue(): Promise<void> {
  const boss = await running().boss?.catch(() => undefined);
  await boss?.stop({ timeout: 5000 });
}
