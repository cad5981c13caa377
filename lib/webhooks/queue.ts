import { eq, sql } from "drizzle-orm";
import { v7 } from "uuid";
import { settings } from "@/lib/base/settings";
import type { Db } from "@/lib/db/client";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { addJobs } from "./boss";
import { isAboutAccount, KEY_EVENTS } from "./events";

export type WebhookEvent = { type: string; accountId: string | null; time?: Date; data: object };

/** With the default first delay of 5 s, doubling up to 6 hours, the last attempt comes after about two days. */
const RETRY_LIMIT = 18;
export const LONGEST_DELAY_SECONDS = 6 * 3600;
/** How long a delivery is kept, and so how long it can wait for a paused endpoint. */
export const DELIVERY_DAYS = 30;
/**
 * An account's waiting deliveries are counted only up to this many, so a larger backlog lowers its priority no further.
 */
const MAX_COUNTED_BACKLOG = 1000;

type Waiting = { id: string; webhookId: string; accountId: string | null; type: string };

/** How many deliveries each of these accounts has waiting. */
async function backlogs(tx: Db, deliveries: Waiting[]): Promise<Map<string | null, number>> {
  const accountIds = JSON.stringify([...new Set(deliveries.map((delivery) => delivery.accountId))]);
  const rows = await tx.execute<{ id: string | null; waiting: number }>(sql`
    select id, (select count(*)::int from (select from keyward.webhook_deliveries
      where account_id = wanted.id::uuid and status = 'pending' limit ${MAX_COUNTED_BACKLOG}) found) as waiting
    from jsonb_array_elements_text(${accountIds}::jsonb) wanted (id)`);
  return new Map(rows.map(({ id, waiting }) => [id, waiting]));
}

/**
 * Queues attempts in `tx`, so that they are made only if the change that caused them commits. The more deliveries an
 * account has waiting, the lower the priority of its next, so that a busy account does not delay the others. Events
 * about accounts can come in bulk, as from an import, and are then treated as if they were all one account's backlog.
 */
export async function queueAttempts(tx: Db, deliveries: Waiting[]): Promise<void> {
  const retries = {
    retryLimit: RETRY_LIMIT,
    retryDelay: settings().WEBHOOK_RETRY_SECONDS,
    retryBackoff: true,
    retryDelayMax: LONGEST_DELAY_SECONDS,
  };
  const waiting = await backlogs(tx, deliveries);
  const bulkSize = deliveries.filter(({ type }) => isAboutAccount(type)).length;
  const jobs = deliveries.map(({ id, webhookId, accountId, type }) => {
    const backlog = Math.max(waiting.get(accountId) ?? 0, isAboutAccount(type) ? bulkSize : 0);
    return {
      data: { deliveryId: id },
      group: { id: webhookId },
      priority: -backlog,
      expireInSeconds: 20,
      retentionSeconds: DELIVERY_DAYS * 86_400,
      ...retries,
    };
  });
  await addJobs(tx, jobs);
}

export async function queueEvents(tx: Db, events: WebhookEvent[]): Promise<void> {
  if (events.length === 0) return;
  // The lock keeps an endpoint from being deleted before its deliveries are in.
  const endpoints = await tx
    .select({ id: webhooks.id, events: webhooks.events })
    .from(webhooks)
    .where(eq(webhooks.enabled, true))
    .for("key share");
  const wanted = endpoints.flatMap((endpoint) => {
    const types: readonly string[] = endpoint.events ?? KEY_EVENTS;
    return events.filter(({ type }) => types.includes(type)).map((event) => ({ id: endpoint.id, event }));
  });
  await queueDeliveries(tx, wanted);
}

/** Queues each event for the endpoint with that `id`. */
export async function queueDeliveries(tx: Db, wanted: { id: string; event: WebhookEvent }[]): Promise<void> {
  if (wanted.length === 0) return;
  const deliveries = wanted.map(({ id, event: { type, accountId, time = new Date(), data } }) => ({
    id: v7(),
    webhookId: id,
    accountId,
    type,
    body: JSON.stringify({ type, timestamp: time.toISOString(), data }),
  }));
  await tx.insert(webhookDeliveries).values(deliveries);
  await queueAttempts(tx, deliveries);
}
