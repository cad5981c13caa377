import { z } from "zod";
import { defineOperation } from "@/lib/operations/define";
import { withStatus } from "@/lib/operations/http";
import { pageOf, succeeded, successSchema } from "@/lib/operations/operation";
import { balanceSchema, creditEntrySchema, creditQuerySchema, grantCredits, grantSchema, listCredits } from "./credits";
import { deletePlan, listPlans, planFieldsSchema, planSchema, savePlan } from "./plans";

export const plans = defineOperation({
  route: "GET /api/admin/plans",
  summary: "List plans",
  access: { who: "admin" },
  answers: { 200: z.object({ plans: z.array(planSchema) }) },
  run: async () => ({ plans: await listPlans() }),
});

export const putPlan = defineOperation({
  route: "PUT /api/admin/plans/{id}",
  summary: "Create or replace a plan",
  access: { who: "admin" },
  body: planFieldsSchema,
  example: { name: "Pro", quota: { limit: 10_000, refill: "month" } },
  answers: { 200: planSchema },
  errors: ["bad_id", "conflict"],
  run: ({ actor, params, body }) => savePlan(actor, params.id, body),
});

export const removePlan = defineOperation({
  route: "DELETE /api/admin/plans/{id}",
  summary: "Delete a plan that no account is on",
  access: { who: "admin" },
  answers: { 200: successSchema },
  errors: ["conflict"],
  run: ({ actor, params }) => deletePlan(actor, params.id),
  toAnswer: succeeded,
});

export const credits = defineOperation({
  route: "GET /api/admin/accounts/{id}/credits",
  summary: "Read an account's balance and ledger",
  access: { who: "admin", orScope: "admin:billing" },
  query: creditQuerySchema,
  answers: { 200: pageOf("entries", creditEntrySchema).extend({ balance: z.int().nullable() }) },
  run: ({ actor, query }) => listCredits(actor.accountId, query),
  toAnswer: ({ balance, items, nextCursor }) => ({ balance, entries: items, nextCursor }),
});

export const grant = defineOperation({
  route: "POST /api/admin/accounts/{id}/credits",
  summary: "Grant credits or take them back, once for each reference: a repeat answers 200",
  access: { who: "admin", orScope: "admin:billing" },
  body: grantSchema,
  example: { amount: 1000, reference: "THE_PAYMENTS_ID" },
  answers: { 200: balanceSchema, 201: balanceSchema },
  errors: ["conflict"],
  run: ({ actor, body }) => grantCredits(actor, body),
  toAnswer: ({ balance, isNew }) => withStatus(isNew ? 201 : 200, { balance }),
});
