// These handlers serve hosts that run plain Next. Under `keyward serve`, the HTTP front answers instead, with the same functions.
import { z } from "zod";
import { readJson } from "@/lib/http/body";
import { publicRoute, type RouteHandler } from "@/lib/http/route";
import type { ServedOperation } from "@/lib/operations/operation";
import {
  batchRequestSchema,
  SERVICE_ROUTES,
  type ServicePath,
  settlementSchema,
  settleRequestSchema,
  verifyRequestSchema,
  verifyResultSchema,
} from "./answer";
import { answerForward, FORWARD_PATH, forwardQuerySchema } from "./forward";
import { keepAliveForUsage } from "./keep-alive";
import { requireServiceToken } from "./service-token";

function serviceHandler(path: ServicePath): RouteHandler<object> {
  return publicRoute(async (request, { exchange }) => {
    requireServiceToken(request.headers.get("authorization"));
    keepAliveForUsage();
    const answer = await SERVICE_ROUTES[path](await readJson(request), exchange.requestId);
    return new Response(answer, { headers: { "Content-Type": "application/json" } });
  });
}

export const verify = {
  route: "POST /api/verify",
  summary: "Verify a key for another backend",
  access: { who: "service" },
  body: verifyRequestSchema,
  example: { key: "YOUR_CALLERS_KEY" },
  answers: { 200: verifyResultSchema },
  handler: serviceHandler("/api/verify"),
} satisfies ServedOperation;

const failedEntrySchema = z.object({ error: z.string(), code: z.string() });

export const verifyBatch = {
  route: "POST /api/verify/batch",
  summary: "Verify up to 100 keys at once",
  access: { who: "service" },
  body: batchRequestSchema.extend({ requests: z.array(verifyRequestSchema).min(1).max(100) }),
  example: { requests: [verify.example] },
  answers: { 200: z.object({ results: z.array(z.union([verifyResultSchema, failedEntrySchema])) }) },
  handler: serviceHandler("/api/verify/batch"),
} satisfies ServedOperation;

export const settle = {
  route: "POST /api/verify/settle",
  summary: "Correct an estimate to the true cost, once",
  access: { who: "service" },
  body: settleRequestSchema,
  example: { receipt: "THE_VERIFICATIONS_RECEIPT", cost: 120 },
  answers: { 200: settlementSchema },
  errors: ["invalid_receipt", "expired", "conflict"],
  handler: serviceHandler("/api/verify/settle"),
} satisfies ServedOperation;

export const forward = {
  route: "GET /api/auth/forward",
  summary: "Answer a gateway's subrequest, by any method, in X-Keyward-* headers",
  access: { who: "key" },
  query: forwardQuerySchema.partial(),
  answers: { 200: null },
  errors: ["quota_exceeded"],
  handler: publicRoute(async (request, { exchange }) => {
    keepAliveForUsage();
    const { pathname, search } = new URL(request.url);
    const target = pathname.slice(FORWARD_PATH.length) + search;
    return new Response(null, { headers: await answerForward(request.headers, target, exchange.ip) });
  }),
} satisfies ServedOperation;

export const forwardWithPath = {
  route: "GET /api/auth/forward/{needs}",
  summary: "Answer a gateway that appends its caller's path. `needs` is like space=api&scope=orders:read",
  access: { who: "key" },
  answers: { 200: null },
  errors: ["quota_exceeded", "invalid_query"],
  handler: forward.handler,
} satisfies ServedOperation;
