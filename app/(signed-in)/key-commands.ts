import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { type KeyRecord, toRecord } from "@/lib/compat/records";
import { parseInput } from "@/lib/http/input";
import { createKey } from "@/lib/keys/create";
import { dismissLeaks } from "@/lib/keys/leaks";
import { revokeKey } from "@/lib/keys/revoke";
import { rotateKey } from "@/lib/keys/rotate";
import { unknownKey } from "@/lib/keys/rows";
import { updateKey } from "@/lib/keys/update";
import { KEY_ID } from "@/lib/policy/ids";
import { keyChangesSchema, keyNameSchema, newKeySchema, rotationSchema } from "@/lib/policy/schemas";
import type { IssuedKey } from "@/lib/policy/view";

// What the server actions of owners, members and admins have in common. Their arguments come from the browser, so none is trusted.

export type IssuedRecord = { apiKey: KeyRecord; plaintext: string };

function toIssuedRecord({ key, plaintext }: IssuedKey): IssuedRecord {
  return { apiKey: toRecord(key), plaintext };
}

export async function create(actor: Actor, label: unknown, policy: unknown): Promise<IssuedRecord> {
  const name = keyNameSchema.safeParse(label).data;
  if (!name) throw new ApiError("invalid_body", "Invalid label");
  return toIssuedRecord(await createKey(actor, { ...parseInput(newKeySchema, policy ?? {}), name }));
}

export async function update(actor: Actor, id: unknown, changes: unknown): Promise<void> {
  await updateKey(actor, String(id), parseInput(keyChangesSchema, changes));
}

export async function rotate(actor: Actor, id: unknown, rotation: object): Promise<IssuedRecord> {
  return toIssuedRecord(await rotateKey(actor, String(id), parseInput(rotationSchema, rotation)));
}

export async function revoke(actor: Actor, id: unknown): Promise<void> {
  if ((await revokeKey(actor, String(id))) === "not_found") throw unknownKey();
}

export function dismiss(actor: Actor, ids: unknown): Promise<void> {
  return dismissLeaks(actor, parseInput(z.array(z.string().regex(KEY_ID)).min(1).max(100), ids));
}
