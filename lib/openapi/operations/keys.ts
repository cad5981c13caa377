import { z } from "zod";
import { auditEventSchema, auditExportSchema } from "@/lib/audit/list";
import { tokenRequestSchema, tokenSchema } from "@/lib/auth/issue-token";
import { leakReportSchema } from "@/lib/keys/leaks";
import { keyQuerySchema } from "@/lib/keys/list";
import { keyChangesSchema, newKeySchema, rotationSchema } from "@/lib/policy/schemas";
import { issuedKeySchema, keyListSchema, keyViewSchema, rotatedKeySchema } from "@/lib/policy/view";
import { usageQuerySchema, usageSchema } from "@/lib/usage/read";
import {
  batchRequestSchema,
  settlementSchema,
  settleRequestSchema,
  verifyRequestSchema,
  verifyResultSchema,
} from "@/lib/verification/answer";
import { forwardQuerySchema } from "@/lib/verification/forward";
import { type Operation, pageOf, success } from "../operation";

export function accountOperations(base: `/${string}`, auth: Operation["auth"]): Operation[] {
  return [
    {
      route: `GET ${base}/keys`,
      summary: "List keys, newest first",
      auth,
      query: keyQuerySchema,
      answers: { 200: keyListSchema },
    },
    {
      route: `POST ${base}/keys`,
      takesIdempotencyKey: true,
      summary: "Create a key",
      auth,
      body: newKeySchema,
      answers: { 201: issuedKeySchema },
    },
    {
      route: `PATCH ${base}/keys/{keyId}`,
      summary: "Change a key; null lifts a restriction",
      auth,
      body: keyChangesSchema,
      answers: { 200: keyViewSchema },
    },
    { route: `DELETE ${base}/keys/{keyId}`, summary: "Revoke a key for good", auth, answers: { 200: success } },
    {
      route: `POST ${base}/keys/{keyId}/rotate`,
      takesIdempotencyKey: true,
      summary: "Replace a key, with a grace for the old one",
      auth,
      body: rotationSchema,
      answers: { 201: rotatedKeySchema },
    },
    {
      route: `GET ${base}/keys/{keyId}/usage`,
      summary: "Count a key's requests by outcome",
      auth,
      query: usageQuerySchema,
      answers: { 200: usageSchema },
    },
    {
      route: `GET ${base}/audit`,
      summary: "Read the audit log",
      auth,
      query: auditExportSchema,
      answers: { 200: pageOf("events", auditEventSchema) },
    },
  ];
}

export const keys: Operation[] = [
  ...accountOperations("/api", "caller"),
  {
    route: "POST /api/tokens",
    summary: "Get a short-lived token that stands for a key",
    auth: "caller",
    body: tokenRequestSchema,
    answers: { 201: tokenSchema },
  },
  { route: "DELETE /api/keys/self", summary: "Revoke the calling key", auth: "key", answers: { 200: success } },
  {
    route: "POST /api/keys/leaked",
    summary: "Report found keys, revoking those that exist",
    auth: "none",
    body: leakReportSchema,
    answers: { 202: z.object({ accepted: z.literal(true) }) },
  },
];

export const verification: Operation[] = [
  {
    route: "POST /api/verify",
    summary: "Verify a key for another backend",
    auth: "service",
    body: verifyRequestSchema,
    answers: { 200: verifyResultSchema },
  },
  {
    route: "POST /api/verify/batch",
    summary: "Verify up to 100 keys at once",
    auth: "service",
    body: batchRequestSchema.extend({ requests: z.array(verifyRequestSchema).min(1).max(100) }),
    answers: {
      200: z.object({
        results: z.array(z.union([verifyResultSchema, z.object({ error: z.string(), code: z.string() })])),
      }),
    },
  },
  {
    route: "POST /api/verify/settle",
    summary: "Correct an estimate to the true cost, once",
    auth: "service",
    body: settleRequestSchema,
    answers: { 200: settlementSchema },
  },
  {
    route: "GET /api/auth/forward",
    summary: "Answer a gateway's subrequest, by any method, in X-Keyward-* headers",
    auth: "key",
    query: forwardQuerySchema.partial(),
    answers: { 200: null },
  },
];
