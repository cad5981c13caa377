import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { accountTransaction, type Db } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { mayRotateKey } from "@/lib/policy/roles";
import type { NewKey, Rotation } from "@/lib/policy/schemas";
import type { IssuedKey, StoredKey } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";
import { issueKey, requireMayChange, requireUnrestricted } from "./change";
import { insertKey } from "./create";
import { isStillUsable, isUsable, requireUnrevokedKey, thisMoment } from "./rows";

function endOfGrace(successor: StoredKey, seconds: number): SQL {
  return sql`least(expires_at, ${successor.createdAt}::timestamptz + make_interval(secs => ${seconds}))`;
}

/**
 * Issues a new key with the old one's name and policy, and ends the old key after the grace period. The new key has
 * the old expiry too, unless it is given another. Both draw on one counter, so a rotation adds no quota. If the old key
 * had itself replaced one that is still in its grace, that one ends now, so at most two keys of a lineage ever work.
 */
export function rotateKey(actor: Actor, id: string, rotation: Rotation): Promise<IssuedKey> {
  requireUnrestricted(actor);
  return accountTransaction(actor.accountId, (tx) =>
    once(tx, actor, "rotate a key", { id, rotation }, () => rotateKeyIn(tx, actor, id, rotation)),
  );
}

function rotateKeyIn(tx: Db, actor: Actor, id: string, { graceSeconds, expiresAt }: Rotation): Promise<IssuedKey> {
  return issueKey(tx, actor, async (change) => {
    const old = await requireUnrevokedKey(tx, id);
    requireMayChange(change, old);
    if (!mayRotateKey(change.member, old))
      throw new ApiError("role_required", "Only the member whose key this is can rotate it. Revoke it instead.");
    if (old.replacedBy)
      throw new ApiError("conflict", `this key was already rotated; rotate ${old.replacedBy} instead`);
    if (!(await isStillUsable(tx, old.id))) {
      throw new ApiError("conflict", "this key has expired; extend its expiry or create a new key");
    }
    const earlier = await tx
      .update(keys)
      .set({ expiresAt: thisMoment })
      .where(and(eq(keys.lineageId, old.lineageId), ne(keys.id, old.id), isUsable))
      .returning({ id: keys.id });
    const { space, enabled, scopes, allowedIps, rateLimit, metadata, shared, device, lineageId } = old;
    const oldExpiry = old.expiresAt === null ? null : new Date(old.expiresAt);
    // The type is `Required`, so that a new restriction cannot be left out here and vanish on rotation.
    const policy: Required<NewKey> = {
      space,
      scopes,
      allowedIps,
      rateLimit,
      metadata,
      shared,
      name: old.isNamed ? old.name : null,
      expiresAt: expiresAt === undefined ? oldExpiry : expiresAt,
      quota: old.quota && { limit: old.quota.limit, refill: old.quota.refill },
    };
    // Whoever rotates a shared key now knows its secret. They become its creator, so that it is listed when they leave.
    const createdBy = change.member?.memberId;
    const issued = await insertKey(tx, actor.accountId, { ...policy, enabled, device, lineageId, createdBy });
    await tx
      .update(keys)
      .set({ replacedBy: issued.key.id, expiresAt: endOfGrace(issued.key, graceSeconds) })
      .where(eq(keys.id, old.id));
    const replaced = await requireUnrevokedKey(tx, old.id);
    change.record("key.rotated", replaced, {
      replacedBy: issued.key.id,
      graceSeconds,
      graceEndsAt: replaced.expiresAt,
      endedGraceOf: earlier[0]?.id,
    });
    change.record("key.created", issued.key, { replaces: old.id });
    return issued;
  });
}
