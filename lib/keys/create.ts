import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { ApiError, fieldError } from "@/lib/base/errors";
import { accountTransaction, type Db, onlyRow } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { findSpace, generateKey, keyHints, mainSpace } from "@/lib/policy/format";
import { digestOf, hashKey, lookupOf } from "@/lib/policy/hash";
import { newKeyId } from "@/lib/policy/ids";
import type { NewKey } from "@/lib/policy/schemas";
import type { IssuedKey } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";
import { issueKey, requireRoomForKey, requireUnrestricted, requireWithinAccountScopes } from "./change";
import { requirePower } from "./member";
import { selectKeys, thisMoment } from "./rows";

type KeyFields = NewKey & { device?: string | null; enabled?: boolean; lineageId?: string; createdBy?: string };

/** Makes a secret and stores its row. Call it within `issueKey`. */
export async function insertKey(tx: Db, accountId: string, fields: KeyFields): Promise<IssuedKey> {
  const space = findSpace(fields.space ?? mainSpace());
  if (!space) throw new ApiError("conflict", `the key space "${fields.space}" is no longer configured`);
  const plaintext = generateKey(space);
  const id = newKeyId();
  await tx.insert(keys).values({
    ...fields,
    ...keyHints(plaintext, space.prefix),
    ...(await hashKey(plaintext)),
    id,
    accountId,
    name: fields.name || null,
    space: space.name,
    lookup: lookupOf(digestOf(plaintext)),
    lineageId: fields.lineageId ?? id,
    createdAt: thisMoment,
  });
  return { key: onlyRow(await selectKeys(tx, { where: eq(keys.id, id) })), plaintext };
}

/** `createKey`, as part of a larger transaction. */
export function createKeyIn(tx: Db, actor: Actor, fields: NewKey & Pick<KeyFields, "device">): Promise<IssuedKey> {
  requireUnrestricted(actor);
  return issueKey(tx, actor, async (change) => {
    requireWithinAccountScopes(change, fields.scopes);
    const { member } = change;
    const isTeam = change.account.kind === "team";
    if (fields.shared && !isTeam) throw fieldError("invalid_body", "shared", "only a team's key can be");
    if (fields.shared) requirePower(member, "create shared keys");
    await requireRoomForKey(tx, change);
    // A key that a non-member, such as an admin, makes for a team belongs to no member, so it is shared.
    const shared = member ? fields.shared : isTeam;
    const issued = await insertKey(tx, actor.accountId, { ...fields, shared, createdBy: member?.memberId });
    change.record("key.created", issued.key);
    return issued;
  });
}

export function createKey(actor: Actor, fields: NewKey): Promise<IssuedKey> {
  return accountTransaction(actor.accountId, (tx) =>
    once(tx, actor, "create a key", fields, () => createKeyIn(tx, actor, fields)),
  );
}
