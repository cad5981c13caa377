import { z } from "zod";
import { defineOperation } from "@/lib/operations/define";
import { pageOf, succeeded, successSchema } from "@/lib/operations/operation";
import { deliveryQuerySchema, deliverySchema, listDeliveries, resendDelivery, sendTestEvent } from "./deliveries";
import {
  createWebhook,
  deleteWebhook,
  listWebhooks,
  newWebhookSchema,
  updateWebhook,
  webhookChangesSchema,
  webhookSchema,
} from "./manage";

export const list = defineOperation({
  route: "GET /api/admin/webhooks",
  summary: "List webhooks",
  access: { who: "admin" },
  answers: { 200: z.object({ webhooks: z.array(webhookSchema) }) },
  run: async () => ({ webhooks: await listWebhooks() }),
});

export const create = defineOperation({
  route: "POST /api/admin/webhooks",
  summary: "Add a webhook",
  access: { who: "admin" },
  body: newWebhookSchema,
  example: { url: "https://example.com/webhooks", events: ["key.revoked"] },
  takesIdempotencyKey: true,
  answers: { 201: webhookSchema.extend({ secret: z.string() }).meta({ id: "WebhookWithSecret" }) },
  run: ({ actor, body }) => createWebhook(actor, body),
});

export const update = defineOperation({
  route: "PATCH /api/admin/webhooks/{id}",
  summary: "Change a webhook, pause it or switch it off",
  access: { who: "admin" },
  body: webhookChangesSchema,
  example: { paused: true },
  answers: { 200: webhookSchema },
  run: ({ actor, params, body }) => updateWebhook(actor, params.id, body),
});

export const remove = defineOperation({
  route: "DELETE /api/admin/webhooks/{id}",
  summary: "Remove a webhook",
  access: { who: "admin" },
  answers: { 200: successSchema },
  run: ({ actor, params }) => deleteWebhook(actor, params.id),
  toAnswer: succeeded,
});

export const sendTest = defineOperation({
  route: "POST /api/admin/webhooks/{id}/test",
  summary: "Send a test event",
  access: { who: "admin" },
  answers: { 202: successSchema },
  errors: ["conflict"],
  run: ({ params }) => sendTestEvent(params.id),
  toAnswer: succeeded,
});

export const deliveries = defineOperation({
  route: "GET /api/admin/webhooks/{id}/deliveries",
  summary: "Read the delivery log",
  access: { who: "admin" },
  query: deliveryQuerySchema,
  answers: { 200: pageOf("deliveries", deliverySchema) },
  run: ({ params, query }) => listDeliveries(params.id, query),
  toAnswer: ({ items, nextCursor }) => ({ deliveries: items, nextCursor }),
});

export const resend = defineOperation({
  route: "POST /api/admin/webhooks/{id}/deliveries/{deliveryId}/resend",
  summary: "Send an event again",
  access: { who: "admin" },
  answers: { 202: successSchema },
  errors: ["conflict"],
  run: ({ actor, params }) => resendDelivery(actor, params.id, params.deliveryId),
  toAnswer: succeeded,
});
