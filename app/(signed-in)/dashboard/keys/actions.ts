"use server";

import { actorOf } from "@/lib/auth/caller";
import { readingAction, userAction } from "@/lib/auth/next";
import { type KeyRecord, toRecord } from "@/lib/compat/records";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { type KeySearch, keySearchSchema, listAllKeys, searchKeys } from "@/lib/keys/list";
import { AS_OWNER, create, dismiss, type IssuedRecord, revoke, rotate, update } from "../../key-commands";

export async function createApiKey(label: string, policy?: object): Promise<ActionResult<IssuedRecord>> {
  return create(AS_OWNER, label, policy);
}

/** Every usable key and up to 1,000 others, newest first. With `search`, one page of them in the dashboard's order. */
export async function listApiKeys(search?: KeySearch): Promise<ActionResult<KeyRecord[]>> {
  return readingAction(async (user) =>
    (await (search ? searchKeys(user.id, parseInput(keySearchSchema, search)) : listAllKeys(user.id))).map(toRecord),
  );
}

export async function revokeApiKey(id: string): Promise<ActionResult> {
  return revoke(AS_OWNER, id);
}

export async function updateApiKey(id: string, changes: object): Promise<ActionResult> {
  return update(AS_OWNER, id, changes);
}

export async function rotateApiKey(
  id: string,
  graceSeconds: number,
  expiresAt?: string | null,
): Promise<ActionResult<IssuedRecord>> {
  return rotate(AS_OWNER, id, { graceSeconds, expiresAt });
}

export async function dismissLeakNotice(ids: string[]): Promise<ActionResult> {
  return userAction((user) => dismiss(actorOf(user), ids));
}
