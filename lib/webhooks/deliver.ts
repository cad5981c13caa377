import { setTimeout as sleep } from "node:timers/promises";
import { eq, sql } from "drizzle-orm";
import type { JobWithMetadata } from "pg-boss";
import { Webhook } from "standardwebhooks";
import { query } from "@/lib/db/client";
import { rootCause } from "@/lib/log";
import { shared } from "@/lib/shared";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { QUEUE, queue } from "./boss";
import { openSigningSecret } from "./secret";

const TIMEOUT_MS = 10_000;
const ROUND_MS = 30_000;
const PARALLEL_ATTEMPTS = 100;
const PARALLEL_ATTEMPTS_PER_ENDPOINT = 10;

type Attempt = { lastStatus: number | null; lastError: string | null };
type Job = JobWithMetadata<{ deliveryId: string }>;

async function post(endpoint: typeof webhooks.$inferSelect, id: string, body: string): Promise<Attempt> {
  const secret = await openSigningSecret(endpoint);
  if (secret === null)
    return { lastStatus: null, lastError: "its signing secret was sealed with a server secret that is no longer set" };
  const now = new Date();
  const headers = {
    "content-type": "application/json",
    "user-agent": "Keyward",
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(now.getTime() / 1000)),
    "webhook-signature": new Webhook(secret).sign(id, now, body),
  };
  try {
    const response = await fetch(endpoint.url, {
      method: "POST",
      headers,
      body,
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    await response.body?.cancel();
    return { lastStatus: response.status, lastError: response.ok ? null : `answered ${response.status}` };
  } catch (error) {
    const cause = rootCause(error);
    return {
      lastStatus: null,
      lastError:
        cause.name === "TimeoutError"
          ? "no answer in 10 seconds"
          : `could not connect (${cause.code ?? cause.message})`,
    };
  }
}

/** Makes one attempt and logs it. It throws to have pg-boss try again. */
async function attempt(job: Job): Promise<void> {
  const thisDelivery = eq(webhookDeliveries.id, job.data.deliveryId);
  const [found] = await query((db) =>
    db
      .select()
      .from(webhookDeliveries)
      .innerJoin(webhooks, eq(webhooks.id, webhookDeliveries.webhookId))
      .where(thisDelivery),
  );
  if (!found || found.webhook_deliveries.status === "delivered") return;
  const outcome = await post(found.webhooks, job.data.deliveryId, found.webhook_deliveries.body);
  const failure = job.retryCount < job.retryLimit ? "pending" : "failed";
  const status = outcome.lastError === null ? "delivered" : failure;
  await query((db) =>
    db
      .update(webhookDeliveries)
      .set({ ...outcome, status, attempts: sql`attempts + 1`, lastAttemptAt: sql`now()` })
      .where(thisDelivery),
  );
  if (outcome.lastError !== null) throw new Error(outcome.lastError);
}

const inFlight = shared("webhook-attempts", () => new Set<Promise<unknown>>());
const fetches = shared("webhook-fetches", () => new Set<Promise<unknown>>());

function track<T>(set: Set<Promise<unknown>>, work: Promise<T>): Promise<T> {
  const tracked: Promise<T> = work.finally(() => set.delete(tracked));
  set.add(tracked);
  return tracked;
}

async function run(job: Job): Promise<void> {
  const boss = await queue();
  // If even this fails, the job expires and pg-boss hands it out again.
  await attempt(job)
    .then(
      () => boss.complete(QUEUE, job.id),
      () => boss.fail(QUEUE, job.id),
    )
    .catch(() => {});
}

/** Starts as many due attempts as there is room for. An endpoint gets only a share, so that a slow one holds up no other. */
async function startDue(): Promise<boolean> {
  const attempts = inFlight();
  const batchSize = PARALLEL_ATTEMPTS - attempts.size;
  if (batchSize <= 0) return false;
  const options = { batchSize, groupConcurrency: PARALLEL_ATTEMPTS_PER_ENDPOINT, includeMetadata: true } as const;
  const jobs = await (await queue()).fetch<Job["data"]>(QUEUE, options);
  for (const job of jobs) void track(attempts, run(job));
  return jobs.length > 0;
}

/** Starts attempts as they come due, until none is left, `stopping` is signalled or the round is over. */
export async function deliverDue(stopping: AbortSignal): Promise<void> {
  const [pending] = await query((db) =>
    db.select({ id: webhookDeliveries.id }).from(webhookDeliveries).where(sql`status = 'pending'`).limit(1),
  );
  if (!pending) return;
  const end = performance.now() + ROUND_MS;
  while (!stopping.aborted && performance.now() < end) {
    // Taken before the fetch, since an attempt that ends during it may make room which the fetch did not see.
    const underWay = [...inFlight()];
    if (await track(fetches(), startDue())) continue;
    if (underWay.length === 0) return;
    await Promise.race([...underWay, sleep(1000)]);
  }
}

/** A job that was fetched and then abandoned would take up its endpoint's share until it expired. */
export async function deliveriesSettled(): Promise<void> {
  await Promise.allSettled(fetches());
  await Promise.allSettled(inFlight());
}
