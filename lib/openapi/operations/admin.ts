import { z } from "zod";
import { accountChangesSchema, serviceAccountSchema } from "@/lib/accounts/manage";
import { accountQuerySchema } from "@/lib/accounts/search";
import { accountViewSchema, billingViewSchema } from "@/lib/accounts/view";
import { keyReferenceSchema } from "@/lib/keys/reference";
import { keyViewSchema } from "@/lib/policy/view";
import { portalLinkSchema, portalRequestSchema } from "@/lib/sign-in/portal";
import { usageQuerySchema, usageSchema } from "@/lib/usage/read";
import { deliveryQuerySchema, deliverySchema } from "@/lib/webhooks/deliveries";
import { newWebhookSchema, webhookChangesSchema, webhookSchema } from "@/lib/webhooks/manage";
import { type Operation, pageOf, success } from "../operation";
import { accountOperations } from "./keys";

export const admin: Operation[] = [
  {
    route: "GET /api/admin/accounts",
    summary: "Search accounts",
    auth: "admin",
    query: accountQuerySchema,
    answers: { 200: pageOf("accounts", accountViewSchema) },
  },
  {
    route: "POST /api/admin/accounts",
    takesIdempotencyKey: true,
    summary: "Create a service account",
    auth: "admin",
    body: serviceAccountSchema,
    answers: { 201: accountViewSchema },
  },
  {
    route: "GET /api/admin/accounts/{id}",
    summary: "Read an account",
    auth: "admin",
    answers: { 200: accountViewSchema },
  },
  {
    route: "PATCH /api/admin/accounts/{id}",
    summary: "Set an account's name, external id, plan, billing day or own limits, or suspend it",
    auth: "admin",
    body: accountChangesSchema,
    answers: { 200: z.union([accountViewSchema, billingViewSchema]) },
  },
  {
    route: "DELETE /api/admin/accounts/{id}",
    summary: "Delete a service account, with its keys and credits",
    auth: "admin",
    answers: { 200: success },
  },
  {
    route: "GET /api/admin/accounts/{id}/usage",
    summary: "Count all of an account's requests",
    auth: "admin",
    query: usageQuerySchema,
    answers: { 200: usageSchema },
  },
  ...accountOperations("/api/admin/accounts/{id}", "admin"),
  {
    route: "POST /api/admin/keys/find",
    summary: "Find any account's key by its value, id or hint",
    auth: "admin",
    body: keyReferenceSchema,
    answers: { 200: z.object({ key: keyViewSchema, account: accountViewSchema }) },
  },
  {
    route: "POST /api/admin/portal-sessions",
    summary: "Make a link that signs a customer in",
    auth: "admin",
    body: portalRequestSchema,
    answers: { 201: portalLinkSchema },
  },
  {
    route: "GET /api/admin/webhooks",
    summary: "List webhooks",
    auth: "admin",
    answers: { 200: z.object({ webhooks: z.array(webhookSchema) }) },
  },
  {
    route: "POST /api/admin/webhooks",
    takesIdempotencyKey: true,
    summary: "Add a webhook",
    auth: "admin",
    body: newWebhookSchema,
    answers: { 201: webhookSchema.extend({ secret: z.string() }) },
  },
  {
    route: "PATCH /api/admin/webhooks/{id}",
    summary: "Change a webhook, pause it or switch it off",
    auth: "admin",
    body: webhookChangesSchema,
    answers: { 200: webhookSchema },
  },
  { route: "DELETE /api/admin/webhooks/{id}", summary: "Remove a webhook", auth: "admin", answers: { 200: success } },
  {
    route: "POST /api/admin/webhooks/{id}/test",
    summary: "Send a test event",
    auth: "admin",
    answers: { 202: success },
  },
  {
    route: "GET /api/admin/webhooks/{id}/deliveries",
    summary: "Read the delivery log",
    auth: "admin",
    query: deliveryQuerySchema,
    answers: { 200: pageOf("deliveries", deliverySchema) },
  },
  {
    route: "POST /api/admin/webhooks/{id}/deliveries/{deliveryId}/resend",
    summary: "Send an event again",
    auth: "admin",
    answers: { 202: success },
  },
];
