import { sql } from "drizzle-orm";
import type { ConstructorOptions, JobInsert, PgBoss } from "pg-boss";
import type { Db } from "@/lib/db/client";
import { unavailable } from "@/lib/http/errors";
import { log } from "@/lib/log";
import { settings } from "@/lib/settings";
import { shared } from "@/lib/shared";

export const QUEUE = "webhooks";
const SCHEMA = "keyward_jobs";

async function startBoss(databaseUrl: string, options: ConstructorOptions): Promise<PgBoss> {
  const { PgBoss } = await import("pg-boss");
  const url = new URL(databaseUrl);
  // Makes pg-boss's driver read `sslmode` as libpq and our own driver do.
  url.searchParams.set("uselibpqcompat", "true");
  const driver = { connectionString: url.href, max: 2, connectionTimeoutMillis: 4000, query_timeout: 30_000 };
  const boss = new PgBoss({ ...driver, schema: SCHEMA, schedule: false, registerInstance: false, ...options });
  boss.on("error", (error) => log().warn({ error }, "the webhook queue failed"));
  return boss.start().catch(async (error) => {
    await boss.stop({ graceful: false }).catch(() => {});
    throw error;
  });
}

/** pg-boss keeps its own tables and upgrades them itself, under its own lock. */
export async function migrateQueue(databaseUrl: string): Promise<void> {
  const boss = await startBoss(databaseUrl, { supervise: false });
  await boss.createQueue(QUEUE).finally(() => boss.stop({ graceful: false }));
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
  running().boss ??= startBoss(settings().DATABASE_URL, {
    migrate: false,
    superviseIntervalSeconds: 10,
    monitorIntervalSeconds: 10,
  }).catch((error) => {
    running().boss = undefined;
    log().warn({ error }, "the webhook queue did not start");
    throw unavailable("the webhook queue is unavailable");
  });
  return running().boss as Promise<PgBoss>;
}

export async function stopQueue(): Promise<void> {
  const boss = await running().boss?.catch(() => undefined);
  await boss?.stop({ timeout: 5000 });
}
