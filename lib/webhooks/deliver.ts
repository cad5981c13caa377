import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "drizzle-orm";
import type { JobWithMetadata } from "pg-boss";
import { perThread } from "@/lib/base/per-thread";
import { query } from "@/lib/db/client";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { attemptDelivery } from "./attempt";
import { QUEUE, queue } from "./boss";

const ROUND_MS = 30_000;
const PARALLEL_ATTEMPTS = 100;
const PARALLEL_ATTEMPTS_PER_ENDPOINT = 10;

type Job = JobWithMetadata<{ deliveryId: string }>;

const inFlight = perThread("webhook-attempts", () => new Set<Promise<unknown>>());
const fetches = perThread("webhook-fetches", () => new Set<Promise<unknown>>());

function track<T>(set: Set<Promise<unknown>>, work: Promise<T>): Promise<T> {
  const tracked: Promise<T> = work.finally(() => set.delete(tracked));
  set.add(tracked);
  return tracked;
}

async function run(job: Job): Promise<void> {
  const boss = await queue();
  const isFinished = await attemptDelivery(job.data.deliveryId, job.retryCount >= job.retryLimit).catch(() => false);
  // If even this fails, the job expires and pg-boss hands it out again.
  await (isFinished ? boss.complete(QUEUE, job.id) : boss.fail(QUEUE, job.id)).catch(() => {});
}

/**
 * Starts as many due attempts as there is room for, and returns whether it started any. An endpoint gets only a share,
 * so that a slow one holds up no other.
 */
async function startDue(): Promise<boolean> {
  const attempts = inFlight();
  const batchSize = PARALLEL_ATTEMPTS - attempts.size;
  if (batchSize <= 0) return false;
  const held = await query((db) =>
    db.select({ id: webhooks.id }).from(webhooks).where(sql`paused or held_until > now()`),
  );
  const options = { batchSize, groupConcurrency: PARALLEL_ATTEMPTS_PER_ENDPOINT, includeMetadata: true } as const;
  const jobs = await (await queue()).fetch<Job["data"]>(QUEUE, { ...options, ignoreGroups: held.map(({ id }) => id) });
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
    // This is read before the fetch. An attempt that ends during the fetch may make room that the fetch did not see,
    // so the loop must then fetch again.
    const underWay = [...inFlight()];
    if (await track(fetches(), startDue())) continue;
    if (underWay.length === 0) return;
    await Promise.race([...underWay, sleep(1000)]);
  }
}

/**
 * Waits for fetches and attempts to end. A job that was fetched and abandoned would use up its endpoint's share until
 * it expired.
 */
export async function deliveriesSettled(): Promise<void> {
  await Promise.allSettled(fetches());
  await Promise.allSettled(inFlight());
}

/** A short round that waits for its attempts, for the end of a request. */
export async function deliverOnce(): Promise<void> {
  await deliverDue(AbortSignal.timeout(5000));
  await deliveriesSettled();
}
