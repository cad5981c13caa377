import { and, eq, isNull } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { differences } from "@/lib/audit/differences";
import { ApiError, fieldError } from "@/lib/base/errors";
import { accountTransaction, type Db } from "@/lib/db/client";
import { type KeyChanges, keyChangesSchema } from "@/lib/policy/schemas";
import type { StoredKey } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";
import {
  changeKeys,
  requireMayChange,
  requireRoomForKey,
  requireUnrestricted,
  requireWithinAccountScopes,
} from "./change";
import { isStillUsable, isUsable, requireUnrevokedKey, selectKey } from "./rows";

const EDITABLE = keyChangesSchema.keyof().options;

/** Absent fields stay as they are; null lifts a restriction. */
export function updateKey(actor: Actor, id: string, { space, ...changes }: KeyChanges): Promise<StoredKey> {
  requireUnrestricted(actor);
  return accountTransaction(actor.accountId, (tx) =>
    changeKeys(tx, actor, async (change) => {
      const before = await requireUnrevokedKey(tx, id);
      requireMayChange(change, before);
      const thisKey = eq(keys.id, before.id);
      if (space !== undefined && space !== before.space) throw fieldError("invalid_body", "space", "cannot change");
      requireWithinAccountScopes(change, changes.scopes);
      if (changes.expiresAt !== undefined) {
        if (before.replacedBy) throw new ApiError("conflict", "this key was rotated, so its expiry cannot change");
        // A new expiry can bring an expired key back, and it then counts toward the cap again.
        await requireRoomForKey(tx, change, before.lineageId);
      }
      const { name, enabled = before.enabled } = changes;
      await tx
        .update(keys)
        .set({ ...changes, enabled, name: name === "" ? null : name })
        .where(thisKey);
      const after = await requireUnrevokedKey(tx, id);
      const details = differences(before, after, EDITABLE);
      if (details) change.record("key.updated", after, details);
      return after;
    }),
  );
}

/**
 * Removes the short expiry that a CLI's key has until the CLI collects it. Returns false if the key has ended
 * meanwhile.
 */
export function releaseKey(tx: Db, actor: Actor, id: string, provisionalExpiry: Date): Promise<boolean> {
  return changeKeys(tx, actor, async (change) => {
    const untouched = and(eq(keys.id, id), eq(keys.expiresAt, provisionalExpiry), isNull(keys.replacedBy), isUsable);
    await tx.update(keys).set({ expiresAt: null }).where(untouched);
    const key = await selectKey(tx, id);
    if (!key || !(await isStillUsable(tx, id))) return false;
    change.record("key.collected", key);
    return true;
  });
}
