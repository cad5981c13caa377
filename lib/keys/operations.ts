import { z } from "zod";
import { authenticateAnyKey } from "@/lib/auth/authenticate";
import { actorOf } from "@/lib/auth/caller";
import { MAX_LEAK_REPORT_BYTES } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { defineAccountOperation } from "@/lib/operations/define";
import { definePublicOperation } from "@/lib/operations/define-public";
import { type ServedOperation, succeeded, successSchema } from "@/lib/operations/operation";
import { keyChangesSchema, newKeySchema, rotationSchema } from "@/lib/policy/schemas";
import {
  issuedKeySchema,
  keyListSchema,
  keyViewSchema,
  rotatedKeySchema,
  toIssuedView,
  toKeyView,
} from "@/lib/policy/view";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { createKey } from "./create";
import { leakReportSchema, reportLeak } from "./leaks";
import { keyQuerySchema, listKeys } from "./list";
import { keyReferenceSchema, keysMeantBy } from "./reference";
import { type Revocation, revokeKey } from "./revoke";
import { rotateKey } from "./rotate";
import { keyNotFound } from "./rows";
import { updateKey } from "./update";

export const list = defineAccountOperation({
  route: "GET /keys",
  summary: "List keys, newest first",
  access: [{ who: "owner", orScope: "keys:read" }, { who: "member" }, { who: "admin" }],
  query: keyQuerySchema.meta({ id: "KeyQuery" }),
  answers: { 200: keyListSchema },
  run: ({ actor, query }) => listKeys(actor, query),
  toAnswer: ({ items, nextCursor }) => ({ keys: items.map(toKeyView), nextCursor }),
});

/** It is a POST so that a whole key stays out of URLs. */
export const find = defineAccountOperation({
  route: "POST /keys/find",
  summary: "Find keys by value, id, name or hint",
  access: [{ who: "owner", orScope: "keys:read" }, { who: "member" }],
  body: keyReferenceSchema,
  example: { key: "Production" },
  answers: { 200: keyListSchema },
  run: ({ actor, body }) => keysMeantBy(actor, body.key),
  toAnswer: (keys) => ({ keys: keys.map(toKeyView) }),
});

export const create = defineAccountOperation({
  route: "POST /keys",
  summary: "Create a key",
  access: [{ who: "owner" }, { who: "member" }, { who: "admin" }],
  body: newKeySchema,
  example: { name: "Production" },
  bodyMayBeEmpty: true,
  takesIdempotencyKey: true,
  answers: { 201: issuedKeySchema },
  errors: ["key_limit", "team_suspended"],
  run: ({ actor, body }) => createKey(actor, body),
  toAnswer: toIssuedView,
});

export const update = defineAccountOperation({
  route: "PATCH /keys/{keyId}",
  summary: "Change a key; null lifts a restriction",
  access: [{ who: "owner" }, { who: "member" }, { who: "admin" }],
  body: keyChangesSchema,
  example: { name: "Production" },
  bodyMayBeEmpty: true,
  answers: { 200: keyViewSchema },
  errors: ["conflict", "key_limit"],
  run: ({ actor, params, body }) => updateKey(actor, params.keyId, body),
  toAnswer: toKeyView,
});

export const rotate = defineAccountOperation({
  route: "POST /keys/{keyId}/rotate",
  summary: "Replace a key, with a grace for the old one",
  access: [{ who: "owner" }, { who: "member" }, { who: "admin" }],
  body: rotationSchema,
  example: { graceSeconds: 3600 },
  bodyMayBeEmpty: true,
  takesIdempotencyKey: true,
  answers: { 201: rotatedKeySchema },
  // An admin may not rotate a key that is a member's own.
  errors: ["role_required", "team_suspended"],
  run: ({ actor, params, body }) => rotateKey(actor, params.keyId, body),
  toAnswer: (issued) => ({ ...toIssuedView(issued), expiresAt: issued.key.expiresAt }),
});

/** Over HTTP, a key that was revoked before is not found. */
function answerRevocation(outcome: Revocation): z.output<typeof successSchema> {
  if (outcome !== "revoked") throw keyNotFound();
  return succeeded();
}

export const revoke = defineAccountOperation({
  route: "DELETE /keys/{keyId}",
  summary: "Revoke a key for good",
  // A restricted key may revoke itself, and no other.
  access: [{ who: "owner", orAnyKey: true }, { who: "member" }, { who: "admin" }],
  answers: { 200: successSchema },
  run: ({ actor, params }) => revokeKey(actor, params.keyId),
  toAnswer: answerRevocation,
});

export const revokeSelf = {
  route: "DELETE /api/keys/self",
  summary: "Revoke the calling key",
  access: { who: "key" },
  answers: { 200: successSchema },
  errors: ["key_required", "not_found"],
  handler: publicRoute(async (_request, { exchange }) => {
    keepAliveForNotices();
    keepAliveForUsage();
    const caller = await authenticateAnyKey(exchange);
    const outcome = await revokeKey(actorOf(caller), caller.key?.id ?? "");
    return Response.json(answerRevocation(outcome));
  }),
} satisfies ServedOperation;

export const reportLeaked = definePublicOperation({
  route: "POST /api/keys/leaked",
  summary: "Report found keys, revoking those that exist",
  access: { who: "anyone" },
  body: leakReportSchema,
  example: { keys: ["THE_KEY_THAT_YOU_FOUND"] },
  maxBodyBytes: MAX_LEAK_REPORT_BYTES,
  answers: { 202: z.object({ accepted: z.literal(true) }) },
  async run({ exchange, body }) {
    keepAliveForNotices();
    await reportLeak(exchange, body.keys);
    return { accepted: true as const };
  },
});
