import { sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import type { JobInsert, PgBoss } from "pg-boss";
import { log, rootCause } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { type Db, query } from "@/lib/db/client";
import { isLost } from "@/lib/db/outage";
import { createPool, type Pool } from "@/lib/db/pool";

export const QUEUE = "webhooks";
const SCHEMA = "keyward_jobs";
const STATEMENT_TIMEOUT_MS = 30_000;

/** Creates pg-boss's tables and our queue, as part of the migrations' transaction. */
export async function installQueue(tx: Db): Promise<void> {
  const { getConstructionPlans } = await import("pg-boss");
  await tx.execute(sql.raw(getConstructionPlans(SCHEMA).replace(/^\s*BEGIN;|COMMIT;\s*$/g, "")));
  await tx.execute(sql`select ${sql.identifier(SCHEMA)}.create_queue(${QUEUE}, '{"policy": "standard"}')`);
}

/** The queue has connections of its own, since its upkeep may take long. */
async function startBoss(pool: Pool): Promise<PgBoss> {
  const { PgBoss, fromDrizzle } = await import("pg-boss");
  const executeSql = (text: string, values?: unknown[]): Promise<{ rows: unknown[] }> =>
    pool.run(STATEMENT_TIMEOUT_MS, (client) =>
      fromDrizzle(drizzle(client), sql)
        .executeSql(text, values)
        .catch(async (error) => {
          // pg-boss sends a whole transaction as one text, which a failure leaves open.
          if (!isLost(error)) await client.unsafe("rollback");
          throw rootCause(error);
        }),
    );
  const upkeep = {
    migrate: false,
    schedule: false,
    registerInstance: false,
    superviseIntervalSeconds: 10,
    monitorIntervalSeconds: 10,
  };
  const boss = new PgBoss({ db: { executeSql }, ...upkeep, schema: SCHEMA });
  boss.on("error", (error) => log().warn({ error }, "the webhook queue failed"));
  return boss.start().catch(async (error) => {
    await boss.stop({ graceful: false }).catch(() => {});
    running().boss = undefined;
    throw error;
  });
}

/**
 * Adds jobs using only `tx`'s connection, through a pg-boss instance that is never started. The running one might ask
 * for a second connection, which a pooler cannot give while transactions like this one hold them all.
 */
export async function addJobs(tx: Db, jobs: JobInsert[]): Promise<void> {
  const { PgBoss, fromDrizzle } = await import("pg-boss");
  await new PgBoss({ db: fromDrizzle(tx, sql), schema: SCHEMA }).insert(QUEUE, jobs);
}

const running = perThread("boss", (): { pool: Pool; boss?: Promise<PgBoss> } => ({ pool: createPool(2) }));

/** The queue is started when it is first needed, so that a server with no webhooks does not poll it. */
export function queue(): Promise<PgBoss> {
  const state = running();
  state.boss ??= startBoss(state.pool);
  return state.boss;
}

/**
 * Hands out stuck jobs again and deletes old ones. pg-boss's own timer does so only in a process that stays up and has
 * used it.
 */
export async function tidyQueue(): Promise<void> {
  const jobs = await query((db) => db.execute(sql`select from ${sql.identifier(SCHEMA)}.job limit 1`));
  if (jobs.length > 0) await (await queue()).supervise(QUEUE);
}

export async function stopQueue(): Promise<void> {
  const boss = await running().boss?.catch(() => undefined);
  await boss?.stop({ timeout: 5000 });
  await running().pool.close();
}
