import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import { lineOfText } from "@/lib/http/input";
import { scopesSchema } from "@/lib/policy/schemas";
import type { IssuedKey, StoredKey } from "@/lib/policy/view";

export const newItemSchema = z.strictObject({
  name: lineOfText(64).min(1, "must not be empty"),
  scopes: scopesSchema.nullish(),
});

export const itemSchema = z.object({
  id: z.int(),
  name: z.string(),
  prefix: z.string(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().nullable(),
});

export const issuedItemSchema = itemSchema
  .omit({ last_used_at: true })
  .extend({ ok: z.literal(true), key: z.string(), warning: z.string() });

const nestedErrorSchema = z
  .object({ ok: z.literal(false), error: z.object({ code: z.string(), message: z.string() }) })
  .meta({ id: "NestedError" });

export function toItem(key: StoredKey): z.output<typeof itemSchema> {
  return {
    id: key.serial,
    name: key.name,
    prefix: key.keyPrefix,
    created_at: key.createdAt,
    last_used_at: key.lastUsedAt,
  };
}

export function toIssuedItem({ key, plaintext }: IssuedKey): z.output<typeof issuedItemSchema> {
  const { last_used_at, ...item } = toItem(key);
  return { ok: true, ...item, key: plaintext, warning: "Save this key now — it will not be shown again." };
}

/** Null for a positive integer too large to be any key's. */
export function parseItemId(text: string): number | null {
  if (!/^0*[1-9]\d*$/.test(text)) throw new ApiError("bad_id", "id must be a positive integer");
  return Number.isSafeInteger(Number(text)) ? Number(text) : null;
}

function nestedError({ code, message }: ApiError): z.output<typeof nestedErrorSchema> {
  return { ok: false, error: { code, message } };
}

/** The errors of these routes, and of a wallet's: `{ok: false, error: {code, message}}`. */
export const NESTED_ERRORS = { schema: nestedErrorSchema, format: nestedError };
