import { and, eq, sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { type Db, query, transaction } from "@/lib/db/client";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { type Outcome, post } from "./post";
import { LONGEST_DELAY_SECONDS } from "./queue";
import { reportFailure } from "./report";

const GONE = 410;

/**
 * Switches an endpoint off. Nothing more is queued for it, and its waiting deliveries are marked as failed, so that
 * they can be resent by hand. Returns how many there were.
 */
export async function switchOff(tx: Db, webhookId: string): Promise<number> {
  await tx.update(webhooks).set({ enabled: false }).where(eq(webhooks.id, webhookId));
  const { count } = await tx
    .update(webhookDeliveries)
    .set({ status: "failed", lastError: sql`coalesce(last_error, 'the endpoint was switched off')` })
    .where(and(eq(webhookDeliveries.webhookId, webhookId), eq(webhookDeliveries.status, "pending")));
  return count;
}

/** Applies a 410 or a `Retry-After` to the whole endpoint. Returns how many deliveries this marked as failed. */
async function obeyReceiver(tx: Db, webhookId: string, { lastStatus, waitSeconds }: Outcome): Promise<number> {
  if (lastStatus === GONE) {
    log().warn({ webhookId }, "a webhook endpoint answered 410, and is switched off");
    return switchOff(tx, webhookId);
  }
  if (waitSeconds) {
    const until = sql`now() + make_interval(secs => ${Math.min(waitSeconds, LONGEST_DELAY_SECONDS)})`;
    await tx
      .update(webhooks)
      .set({ heldUntil: sql`greatest(held_until, ${until})` })
      .where(eq(webhooks.id, webhookId));
  }
  return 0;
}

/** A delivery's status after an attempt. Undefined leaves it as it is. */
function statusAfter({ lastError }: Outcome, isLastTry: boolean): "delivered" | "failed" | undefined {
  if (lastError === null) return "delivered";
  return isLastTry ? "failed" : undefined;
}

/** Makes one attempt and logs it. Returns false if there should be another. */
export async function attemptDelivery(deliveryId: string, isLastTry: boolean): Promise<boolean> {
  const thisDelivery = eq(webhookDeliveries.id, deliveryId);
  const [found] = await query((db) =>
    db
      .select({ endpoint: webhooks, body: webhookDeliveries.body })
      .from(webhookDeliveries)
      .innerJoin(webhooks, eq(webhooks.id, webhookDeliveries.webhookId))
      .where(and(thisDelivery, eq(webhookDeliveries.status, "pending"))),
  );
  if (!found) return true;
  if (!found.endpoint.enabled) {
    await transaction((tx) => switchOff(tx, found.endpoint.id));
    return true;
  }
  const outcome = await post(found.endpoint, deliveryId, found.body);
  const { lastStatus, lastError } = outcome;
  const status = statusAfter(outcome, isLastTry);
  const logAttempt = (db: Db): PromiseLike<unknown> =>
    db
      .update(webhookDeliveries)
      .set({ lastStatus, lastError, status, attempts: sql`attempts + 1`, lastAttemptAt: sql`now()` })
      .where(thisDelivery);
  if (lastError === null) {
    await query(logAttempt);
    return true;
  }
  const failedWithEndpoint = await transaction(async (tx) => {
    const failed = await obeyReceiver(tx, found.endpoint.id, outcome);
    await logAttempt(tx);
    return failed;
  });
  const eventsGivenUp = Math.max(failedWithEndpoint, isLastTry ? 1 : 0);
  reportFailure(found.endpoint.id, lastError, eventsGivenUp);
  return lastStatus === GONE;
}
