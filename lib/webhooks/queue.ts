import { v7 } from "uuid";
import type { Db } from "@/lib/db/client";
import { type StoredKey, toKeyView } from "@/lib/keys/view";
import { settings } from "@/lib/settings";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { addJobs } from "./boss";
import { WEBHOOK_EVENTS } from "./events";

export type KeyEvent = { type: string; key: StoredKey; externalId: string | null };

/** With the default first delay of 5 s, doubling up to 6 hours, the last attempt comes after about two days. */
const RETRY_LIMIT = 18;

/** Queues attempts in `tx`, so that they exist exactly when the change that caused them does. */
export async function queueAttempts(tx: Db, deliveries: { id: string; webhookId: string }[]): Promise<void> {
  const retries = {
    retryLimit: RETRY_LIMIT,
    retryDelay: settings().WEBHOOK_RETRY_SECONDS,
    retryBackoff: true,
    retryDelayMax: 6 * 3600,
  };
  const jobs = deliveries.map(({ id, webhookId }) => ({
    data: { deliveryId: id },
    group: { id: webhookId },
    expireInSeconds: 20,
    ...retries,
  }));
  await addJobs(tx, jobs);
}

function toBody({ type, key, externalId }: KeyEvent): string {
  const data = { ...toKeyView(key), keyId: key.id, accountId: key.accountId, externalId };
  return JSON.stringify({ type, timestamp: new Date().toISOString(), data });
}

export async function queueKeyEvents(tx: Db, events: KeyEvent[]): Promise<void> {
  // To a receiver, a CLI collecting its key is that key losing its expiry.
  const renamed = events.map((event) => (event.type === "key.collected" ? { ...event, type: "key.updated" } : event));
  if (renamed.length === 0) return;
  // The lock keeps an endpoint from being deleted before its deliveries are in.
  const endpoints = await tx.select({ id: webhooks.id, events: webhooks.events }).from(webhooks).for("key share");
  const deliveries = endpoints.flatMap((endpoint) => {
    const wanted: readonly string[] = endpoint.events ?? WEBHOOK_EVENTS;
    return renamed
      .filter((event) => wanted.includes(event.type))
      .map((event) => ({ id: v7(), webhookId: endpoint.id, type: event.type, body: toBody(event) }));
  });
  if (deliveries.length === 0) return;
  await tx.insert(webhookDeliveries).values(deliveries);
  await queueAttempts(tx, deliveries);
}
