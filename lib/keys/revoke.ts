import { and, eq, inArray, isNull } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { accountTransaction, type Db, onlyRow } from "@/lib/db/client";
import { parseKeyId } from "@/lib/policy/ids";
import { keys } from "@/supabase/schema/keys";
import { changeKeys, hasRoomForKey, requireMayChange, requireUnrestricted } from "./change";
import { isHeldBy } from "./list";
import { selectKey, selectKeys, thisMoment } from "./rows";

export type Revocation = "revoked" | "already_revoked" | "not_found";

/** Revokes a key permanently. Any key may revoke itself. Once this returns, no instance accepts the key. */
export function revokeKey(
  actor: Actor,
  id: string,
  { leaked = false }: { leaked?: boolean } = {},
): Promise<Revocation> {
  if (actor.key?.id !== parseKeyId(id)) requireUnrestricted(actor);
  // Revocations have their own queue, so that a thief who floods the account cannot keep its owner from revoking the
  // key.
  return accountTransaction(`${actor.memberId ?? actor.accountId} revocations`, (tx) =>
    changeKeys(tx, actor, async (change) => {
      const key = await selectKey(tx, id);
      if (!key) return "not_found";
      if (key.status === "revoked") return "already_revoked";
      requireMayChange(change, key);
      const where = eq(keys.id, key.id);
      await tx
        .update(keys)
        .set({ revokedAt: thisMoment, leakedAt: leaked ? thisMoment : null })
        .where(where);
      const revoked = onlyRow(await selectKeys(tx, { where }));
      if (leaked) change.record("key.leaked", revoked);
      change.record("key.revoked", revoked);
      return "revoked";
    }),
  );
}

/**
 * Revokes one of the account's keys if it is at its cap, in the transaction that then creates the key's replacement.
 */
export function revokeToMakeRoom(tx: Db, actor: Actor, id: string): Promise<void> {
  return changeKeys(tx, actor, async (change) => {
    const key = await selectKey(tx, id);
    if (!key || key.status === "revoked" || (await hasRoomForKey(tx, change))) return;
    const where = eq(keys.id, key.id);
    await tx.update(keys).set({ revokedAt: thisMoment }).where(where);
    change.record("key.revoked", onlyRow(await selectKeys(tx, { where })));
  });
}

/** Revokes the keys that are a member's own, as they leave the team. Returns how many there were. */
export function revokeKeysOfMember(tx: Db, actor: Actor, memberId: string): Promise<number> {
  return changeKeys(tx, actor, async (change) => {
    const theirs = and(isHeldBy(memberId), isNull(keys.revokedAt));
    const updated = await tx.update(keys).set({ revokedAt: thisMoment }).where(theirs).returning({ id: keys.id });
    const ids = updated.map(({ id }) => id);
    const revoked = await selectKeys(tx, { where: inArray(keys.id, ids) });
    for (const key of revoked) change.record("key.revoked", key);
    return revoked.length;
  });
}
