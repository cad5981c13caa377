// What the key actions of owners, members and admins have in common. Their arguments come from the browser, so none is trusted.
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { userAction } from "@/lib/auth/next";
import { ApiError } from "@/lib/base/errors";
import { type KeyRecord, toRecord } from "@/lib/compat/records";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { dismissLeaks } from "@/lib/keys/leaks";
import * as keys from "@/lib/keys/operations";
import { unknownKey } from "@/lib/keys/rows";
import { KEY_ID } from "@/lib/policy/ids";
import { keyNameSchema } from "@/lib/policy/schemas";
import type { IssuedKey } from "@/lib/policy/view";

/** In which capacity the user acts. `id` is the team's, or for an admin the account's. */
type Acting = { as: "owner" | "member" | "admin"; id: string };

export const AS_OWNER: Acting = { as: "owner", id: "" };

export type IssuedRecord = { apiKey: KeyRecord; plaintext: string };

function toIssuedRecord({ key, plaintext }: IssuedKey): IssuedRecord {
  return { apiKey: toRecord(key), plaintext };
}

export function create({ as, id }: Acting, label: unknown, policy: unknown): Promise<ActionResult<IssuedRecord>> {
  // The owner's action has a released text for an unexpected error.
  const fallback = as === "owner" ? "Failed to create API key" : undefined;
  return userAction(async (user) => {
    const name = keyNameSchema.safeParse(label).data;
    if (!name) throw new ApiError("invalid_body", "Invalid label");
    const body = { ...parseInput(z.looseObject({}), policy ?? {}), name };
    return toIssuedRecord(await keys.create[as].perform(user, { params: { id }, body }));
  }, fallback);
}

export function update({ as, id }: Acting, keyId: string, changes: unknown): Promise<ActionResult> {
  return userAction(async (user) => {
    await keys.update[as].perform(user, { params: { id, keyId }, body: changes });
  });
}

export function rotate({ as, id }: Acting, keyId: string, rotation: object): Promise<ActionResult<IssuedRecord>> {
  return userAction(async (user) => {
    return toIssuedRecord(await keys.rotate[as].perform(user, { params: { id, keyId }, body: rotation }));
  });
}

/** A key that was revoked already counts as done, so that a second click is no error. */
export function revoke({ as, id }: Acting, keyId: string): Promise<ActionResult> {
  return userAction(async (user) => {
    const outcome = await keys.revoke[as].perform(user, { params: { id, keyId } });
    if (outcome === "not_found") throw unknownKey();
  });
}

export function dismiss(actor: Actor, ids: unknown): Promise<void> {
  return dismissLeaks(actor, parseInput(z.array(z.string().regex(KEY_ID)).min(1).max(100), ids));
}
