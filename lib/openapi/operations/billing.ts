import { z } from "zod";
import { balanceSchema, creditEntrySchema, creditQuerySchema, grantSchema } from "@/lib/billing/credits";
import { planFieldsSchema, planSchema } from "@/lib/billing/plans";
import { accountTotalSchema, totalsQuerySchema } from "@/lib/usage/totals";
import { type Operation, pageOf, success } from "../operation";

export const billing: Operation[] = [
  {
    route: "GET /api/admin/plans",
    summary: "List plans",
    auth: "admin",
    answers: { 200: z.object({ plans: z.array(planSchema) }) },
  },
  {
    route: "PUT /api/admin/plans/{id}",
    summary: "Create or replace a plan",
    auth: "admin",
    body: planFieldsSchema,
    answers: { 200: planSchema },
  },
  {
    route: "DELETE /api/admin/plans/{id}",
    summary: "Delete a plan that no account is on",
    auth: "admin",
    answers: { 200: success },
  },
  {
    route: "POST /api/admin/accounts/{id}/credits",
    summary: "Grant credits or take them back, once for each reference",
    auth: "admin",
    body: grantSchema,
    answers: { 200: balanceSchema, 201: balanceSchema },
  },
  {
    route: "GET /api/admin/accounts/{id}/credits",
    summary: "Read an account's balance and ledger",
    auth: "admin",
    query: creditQuerySchema,
    answers: { 200: pageOf("entries", creditEntrySchema).extend({ balance: z.int().nullable() }) },
  },
  {
    route: "GET /api/admin/usage",
    summary: "Export every account's requests and units, largest first",
    auth: "admin",
    query: totalsQuerySchema,
    answers: { 200: pageOf("accounts", accountTotalSchema) },
  },
];
