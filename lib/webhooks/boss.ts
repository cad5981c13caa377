import type { ConstructorOptions, PgBoss } from "pg-boss";
import { unavailable } from "@/lib/http/errors";
import { log } from "@/lib/log";
import { settings } from "@/lib/settings";
import { shared } from "@/lib/shared";

export const QUEUE = "webhooks";

async function startBoss(databaseUrl: string, options: ConstructorOptions): Promise<PgBoss> {
  const { PgBoss } = await import("pg-boss");
  const url = new URL(databaseUrl);
  // Makes pg-boss's driver read `sslmode` as libpq and our own driver do.
  url.searchParams.set("uselibpqcompat", "true");
  const driver = { connectionString: url.href, max: 2, connectionTimeoutMillis: 4000, query_timeout: 30_000 };
  const boss = new PgBoss({ ...driver, schema: "keyward_jobs", schedule: false, ...options });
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

const running = shared("boss", (): { boss?: Promise<PgBoss> } => ({}));

/** Started at first need, so that a server with no webhooks neither loads nor polls it. */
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
