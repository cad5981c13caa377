// A grant is a user's permission for one app to act as one key. The dashboard calls it a connected app.
import { and, desc, eq } from "drizzle-orm";
import { type Actor, outsideActor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError } from "@/lib/base/errors";
import { accountTransaction, type Db, onlyRow, query, transaction } from "@/lib/db/client";
import { isStorable } from "@/lib/http/input";
import { selectRole } from "@/lib/keys/member";
import { revokeKey } from "@/lib/keys/revoke";
import { isUsable } from "@/lib/keys/rows";
import { UNNAMED } from "@/lib/policy/view";
import { asMember } from "@/lib/teams/membership";
import { findKeyById } from "@/lib/verification/find";
import type { KeyRow } from "@/lib/verification/key-row";
import { keys } from "@/supabase/schema/keys";
import { oauthGrants } from "@/supabase/schema/oauth";

export type ConnectedApp = {
  id: string;
  clientName: string;
  returnsTo: string;
  /** The operator's MCP server that it is for. Null is Keyward's own. */
  resource: string | null;
  keyId: string;
  keyName: string;
  /** Whether its key was made for it, and no other app acts as that key. */
  hasOwnKey: boolean;
  /** Set if the key is a team's. */
  teamId: string | null;
  createdAt: string;
};

type Grant = typeof oauthGrants.$inferSelect;

/** A key that is made for an app gets this name, and counts as that app's own until it is renamed. */
export function nameOfAppKey(clientName: string): string {
  return [...`MCP: ${clientName}`].slice(0, 100).join("");
}

/** Writes the event to the audit log of the key's account. For a team's key, that is the team's log. */
async function audit(tx: Db, actor: Actor, type: "app.connected" | "app.disconnected", grant: Grant): Promise<void> {
  const { name, accountId } = onlyRow(
    await tx.select({ name: keys.name, accountId: keys.accountId }).from(keys).where(eq(keys.id, grant.keyId)),
  );
  const role = actor.id ? await selectRole(tx, accountId, actor.id) : undefined;
  const details = { app: grant.clientName, returnsTo: grant.returnsTo, server: grant.resource ?? undefined };
  await writeAudit(tx, { ...actor, accountId, role }, [
    { type, key: { id: grant.keyId, name: name ?? UNNAMED }, details },
  ]);
}

export function addGrant(actor: Actor, fields: Omit<Grant, "accountId" | "createdAt">): Promise<void> {
  return transaction(async (tx) => {
    const [grant] = await tx
      .insert(oauthGrants)
      .values({ ...fields, accountId: actor.accountId })
      .returning();
    if (grant) await audit(tx, actor, "app.connected", grant);
  });
}

function alreadyDisconnected(): ApiError {
  return new ApiError("not_found", "This app is already disconnected.");
}

/** Ends a grant at its user's wish. Its tokens fail from the next call. */
export function disconnectApp(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const own = and(eq(oauthGrants.id, id), eq(oauthGrants.accountId, actor.accountId));
    const [grant] = isStorable(id) ? await tx.delete(oauthGrants).where(own).returning() : [];
    if (!grant) throw alreadyDisconnected();
    await audit(tx, actor, "app.disconnected", grant);
  });
}

/**
 * As `disconnectApp`, and also revokes the key that was made for the app. The key is revoked first, because that cuts
 * the app off even if the rest fails.
 */
export async function disconnectAppWithKey(person: Actor, id: string): Promise<void> {
  const app = (await listConnectedApps(person.accountId)).find((connected) => connected.id === id);
  if (!app) throw alreadyDisconnected();
  if (!app.hasOwnKey)
    throw new ApiError(
      "conflict",
      "Another app acts as this key now, or it was renamed. Reload the page and try again.",
    );
  await revokeKey(app.teamId === null ? person : await asMember(person, app.teamId), app.keyId);
  await disconnectApp(person, id);
}

/** Ends a grant because its app revoked it, or because a code or a refresh token was used twice. */
export function endGrant(id: string): Promise<void> {
  return transaction(async (tx) => {
    const [grant] = await tx.delete(oauthGrants).where(eq(oauthGrants.id, id)).returning();
    if (grant) await audit(tx, outsideActor(grant.accountId, "Token revoked or reused"), "app.disconnected", grant);
  });
}

export async function listConnectedApps(accountId: string): Promise<ConnectedApp[]> {
  // This does not run under row level security, since the keys may belong to several teams.
  const rows = await accountTransaction(accountId, (tx) =>
    tx
      .select({ grant: oauthGrants, keyName: keys.name, owner: keys.accountId })
      .from(oauthGrants)
      .innerJoin(keys, eq(keys.id, oauthGrants.keyId))
      .where(and(eq(oauthGrants.accountId, accountId), isUsable))
      .orderBy(desc(oauthGrants.createdAt)),
  );
  const appsByKey = Map.groupBy(rows, ({ grant }) => grant.keyId);
  return rows.map(({ grant: { accountId, ...grant }, keyName, owner }) => ({
    ...grant,
    hasOwnKey: keyName === nameOfAppKey(grant.clientName) && appsByKey.get(grant.keyId)?.length === 1,
    teamId: owner === accountId ? null : owner,
    keyName: keyName ?? UNNAMED,
    createdAt: grant.createdAt.toISOString(),
  }));
}

export async function keyOfGrant(grantId: string): Promise<KeyRow | undefined> {
  const [grant] = await query((db) => db.select().from(oauthGrants).where(eq(oauthGrants.id, grantId)));
  return grant && findKeyById(grant.keyId);
}
