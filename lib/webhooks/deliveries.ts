import { and, desc, eq, lt } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError } from "@/lib/base/errors";
import { since, typedInSdkAs } from "@/lib/base/sdk-hints";
import { type Db, query, transaction } from "@/lib/db/client";
import { type Page, toPage } from "@/lib/db/paging";
import { pageSize } from "@/lib/http/input";
import { webhookDeliveries, webhooks } from "@/supabase/schema/webhooks";
import { auditDetails, requireWebhook, type WebhookView } from "./manage";
import { queueAttempts, queueDeliveries } from "./queue";

export const deliverySchema = z
  .object({
    id: z.uuid(),
    type: typedInSdkAs('WebhookEvent | "webhook.test"', z.string()),
    status: z.enum(webhookDeliveries.status.enumValues),
    attempts: z.int(),
    lastStatus: z.int().nullable(),
    lastError: z.string().nullable(),
    lastAttemptAt: z.iso.datetime().nullable(),
    createdAt: z.iso.datetime(),
    body: since("0.2.0", z.string().describe("The payload, as it is sent and signed.")),
  })
  .meta({ id: "Delivery" });

export const deliveryQuerySchema = z
  .object({
    status: deliverySchema.shape.status.optional(),
    limit: pageSize(50),
    cursor: z.guid("must be the nextCursor of an earlier page").optional(),
  })
  .meta({ id: "DeliveryQuery" });

export type Delivery = z.output<typeof deliverySchema>;

export function listDeliveries(
  webhookId: string,
  { status, limit, cursor }: z.output<typeof deliveryQuerySchema>,
): Promise<Page<Delivery>> {
  return query(async (db) => {
    await requireWebhook(db, webhookId);
    const where = and(
      eq(webhookDeliveries.webhookId, webhookId),
      status && eq(webhookDeliveries.status, status),
      cursor ? lt(webhookDeliveries.id, cursor) : undefined,
    );
    const rows = await db
      .select()
      .from(webhookDeliveries)
      .where(where)
      .orderBy(desc(webhookDeliveries.id))
      .limit(limit + 1);
    const deliveries = rows.map((row) =>
      deliverySchema.parse({
        ...row,
        createdAt: row.createdAt.toISOString(),
        lastAttemptAt: row.lastAttemptAt?.toISOString() ?? null,
      }),
    );
    return toPage(deliveries, limit);
  });
}

/** An admin who sends something by hand wants it sent now, so that lifts a hold from `Retry-After`. */
async function openForSending(tx: Db, id: string): Promise<WebhookView> {
  const webhook = await requireWebhook(tx, id, "key share");
  if (!webhook.enabled) throw new ApiError("conflict", "This endpoint is switched off. Switch it on first.");
  if (webhook.health.heldUntil) await tx.update(webhooks).set({ heldUntil: null }).where(eq(webhooks.id, id));
  return webhook;
}

/** Queues a `webhook.test` event for one endpoint, whatever events it takes. */
export function sendTestEvent(id: string): Promise<void> {
  return transaction(async (tx) => {
    await openForSending(tx, id);
    await queueDeliveries(tx, [{ id, event: { type: "webhook.test", accountId: null, data: { webhookId: id } } }]);
  });
}

/** Sends an event again, with the same `webhook-id`. */
export function resendDelivery(admin: Actor, webhookId: string, deliveryId: string): Promise<void> {
  return transaction(async (tx) => {
    const webhook = await openForSending(tx, webhookId);
    const where = and(eq(webhookDeliveries.webhookId, webhookId), eq(webhookDeliveries.id, deliveryId));
    const found = z.guid().safeParse(deliveryId).success
      ? await tx.update(webhookDeliveries).set({ status: "pending" }).where(where).returning()
      : [];
    if (found.length === 0) throw new ApiError("not_found", "Delivery not found");
    await queueAttempts(tx, found);
    await writeAudit(tx, admin, [{ type: "webhook.resent", details: { ...auditDetails(webhook), deliveryId } }]);
  });
}
