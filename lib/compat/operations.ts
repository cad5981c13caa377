import { z } from "zod";
import { createKey } from "@/lib/keys/create";
import { getKeyBySerial, listAllKeys } from "@/lib/keys/list";
import { revokeKey } from "@/lib/keys/revoke";
import { unknownKey } from "@/lib/keys/rows";
import { defineOperation } from "@/lib/operations/define";
import { okSchema } from "@/lib/operations/operation";
import {
  issuedItemSchema,
  itemSchema,
  NESTED_ERRORS,
  newItemSchema,
  parseItemId,
  toIssuedItem,
  toItem,
} from "./me-api-keys";
import { meKeySchema, newMeKeySchema, toMeKey } from "./me-keys";

export const listMeKeys = defineOperation({
  route: "GET /me/keys",
  summary: "List every usable key, and up to 1,000 others",
  access: { who: "user" },
  answers: { 200: z.array(meKeySchema) },
  run: ({ caller }) => listAllKeys(caller.id),
  toAnswer: (keys) => keys.map(toMeKey),
});

export const createMeKey = defineOperation({
  route: "POST /me/keys",
  summary: "Create a key",
  access: { who: "user" },
  body: newMeKeySchema,
  example: { name: "Production" },
  bodyMayBeEmpty: true,
  takesIdempotencyKey: true,
  answers: { 201: meKeySchema.extend({ plaintext: z.string() }) },
  errors: ["key_limit"],
  run: ({ actor, body }) => createKey(actor, body),
  toAnswer: ({ key, plaintext }) => ({ ...toMeKey(key), plaintext }),
});

export const revokeMeKey = defineOperation({
  route: "DELETE /me/keys/{id}",
  summary: "Revoke a key",
  access: { who: "user" },
  answers: { 200: okSchema },
  async run({ actor, params }) {
    if ((await revokeKey(actor, params.id)) === "not_found") throw unknownKey();
    return { ok: true as const };
  },
});

export const listItems = defineOperation({
  route: "GET /me/api-keys",
  summary: "List every usable key, and up to 1,000 expired ones",
  access: { who: "owner", orScope: "keys:read" },
  answers: { 200: okSchema.extend({ items: z.array(itemSchema) }) },
  errorFormat: NESTED_ERRORS,
  run: ({ caller }) => listAllKeys(caller.id, "unrevoked"),
  toAnswer: (keys) => ({ ok: true as const, items: keys.map(toItem) }),
});

export const createItem = defineOperation({
  route: "POST /me/api-keys",
  summary: "Create a key",
  access: { who: "owner" },
  body: newItemSchema,
  example: { name: "Production" },
  bodyMayBeEmpty: true,
  takesIdempotencyKey: true,
  answers: { 201: issuedItemSchema },
  errors: ["key_limit"],
  errorFormat: NESTED_ERRORS,
  run: ({ actor, body }) => createKey(actor, body),
  toAnswer: toIssuedItem,
});

export const revokeItem = defineOperation({
  route: "DELETE /me/api-keys/{id}",
  summary: "Revoke a key",
  // A restricted key may revoke itself, and no other.
  access: { who: "owner", orAnyKey: true },
  answers: { 200: okSchema },
  errors: ["bad_id"],
  errorFormat: NESTED_ERRORS,
  async run({ actor, params }) {
    const serial = parseItemId(params.id);
    const key = serial === null ? undefined : await getKeyBySerial(actor.accountId, serial);
    if (!key) throw unknownKey();
    await revokeKey(actor, key.id);
    return { ok: true as const };
  },
});
