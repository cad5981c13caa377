import { eq, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { type AuditEntry, writeAudit } from "@/lib/audit/write";
import { ApiError, fieldError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { type Db, leaveRls, onlyRow, underRls } from "@/lib/db/client";
import { pipeline } from "@/lib/db/round-trips";
import { holderOf, type Membership } from "@/lib/policy/roles";
import { adminScopes, allowsScope, type Scopes } from "@/lib/policy/scopes";
import type { IssuedKey, StoredKey } from "@/lib/policy/view";
import { effectiveLimits, effectiveLimitsJoin } from "@/lib/verification/account";
import { accounts } from "@/supabase/schema/accounts";
import { keys } from "@/supabase/schema/keys";
import { countNewKey, requireWithinDailyLimit } from "./daily-limit";
import { queueKeyEvents } from "./events";
import { currentMembership, requirePower, teamSuspended } from "./member";
import { countTowardCap, isUsable } from "./rows";

type KeyOwner = {
  scopes: Scopes;
  maxActiveKeys: number | null;
  isAdmin: boolean;
  kind: string;
  suspended: boolean;
  externalId: string | null;
};

type Change = {
  account: KeyOwner;
  /** Set when a member acts in their team. */
  member: Membership | undefined;
  /** Notes what happened, for the audit log and for webhooks. */
  record(type: AuditEntry["type"], key: StoredKey, details?: AuditEntry["details"]): void;
};

export function unknownAccount(): ApiError {
  return new ApiError("not_found", "Account not found");
}

/**
 * Makes changes to one account happen one at a time. Read the account in a later statement: tables joined to this one
 * would show their rows from before the wait for the lock.
 */
export async function lockAccount(tx: Db, id: string): Promise<void> {
  const locked = await tx.select({ id: accounts.id }).from(accounts).where(eq(accounts.id, id)).for("no key update");
  if (locked.length === 0) throw unknownAccount();
}

async function selectKeyOwner(tx: Db, id: string): Promise<KeyOwner> {
  const { scopes, maxActiveKeys } = effectiveLimits;
  const { isAdmin, kind, suspended, externalId } = accounts;
  return onlyRow(
    await tx
      .select({ scopes, maxActiveKeys, isAdmin, kind, suspended, externalId })
      .from(accounts)
      .crossJoin(effectiveLimitsJoin)
      .where(eq(accounts.id, id)),
  );
}

/**
 * Every change to keys goes through this. It locks the account, runs `work` under row level security (RLS), and writes
 * the audit events and webhooks in the same transaction.
 */
export async function changeKeys<T>(
  tx: Db,
  actor: Actor,
  work: (change: Change) => Promise<T>,
  { issuesKey = false }: { issuesKey?: boolean } = {},
): Promise<T> {
  const [, member, account, newKeys] = await pipeline(
    () => lockAccount(tx, actor.accountId),
    () => currentMembership(tx, actor),
    () => selectKeyOwner(tx, actor.accountId),
    async () => (issuesKey ? countNewKey(tx, actor.accountId) : undefined),
  );
  if (issuesKey && member && account.suspended) throw teamSuspended();
  if (newKeys) requireWithinDailyLimit(newKeys, keyCap(account));
  const events: (AuditEntry & { key: StoredKey })[] = [];
  const record: Change["record"] = (type, key, details) => events.push({ type, key, details });
  const result = await underRls(tx, actor, () => work({ account, member, record }));
  const keyEvents = events.map((event) => ({ ...event, externalId: account.externalId }));
  await pipeline(
    () => leaveRls(tx),
    () => writeAudit(tx, actor, events),
    () => queueKeyEvents(tx, keyEvents),
  );
  return result;
}

/** `changeKeys` for work that makes one key, which counts toward the account's daily limit. */
export function issueKey(tx: Db, actor: Actor, work: (change: Change) => Promise<IssuedKey>): Promise<IssuedKey> {
  // A key would give whoever is impersonating the user access that outlasts their session.
  if (actor.impersonated)
    throw new ApiError("impersonated", "a session that impersonates a user cannot create or rotate keys");
  return changeKeys(tx, actor, work, { issuesKey: true });
}

/** A team's key does not carry its member's role, and a token is meant for a browser. So neither may even list keys. */
export function requireMayRead(actor: Pick<Actor, "key">): void {
  if (actor.key?.callsOnly)
    throw new ApiError("restricted_key", "a team's key or a short-lived token can call the API, and manage nothing");
}

export function requireUnrestricted(actor: Pick<Actor, "key">): void {
  requireMayRead(actor);
  if (!actor.key?.restricted) return;
  throw new ApiError(
    "restricted_key",
    "a restricted key (one with scopes, an expiry, allowed addresses or limits) cannot manage keys",
  );
}

/** A team's member may change their own keys. Any other key of the team takes a role that manages every key. */
export function requireMayChange({ member }: Change, key: StoredKey): void {
  if (holderOf(key) !== member?.memberId) requirePower(member, "manage every key");
}

export function keyCap(account: { maxActiveKeys: number | null }): number {
  return account.maxActiveKeys ?? settings().MAX_ACTIVE_KEYS;
}

/**
 * Whether the account's cap allows one more usable key. A disabled key counts toward the cap, since it can be enabled.
 * A rotated key and its replacement share a `lineageId` and count as one, so there is always room for a key whose
 * lineage is counted already.
 */
export async function hasRoomForKey(tx: Db, { account }: Change, lineageId?: string): Promise<boolean> {
  const isLineageCounted = sql<boolean | null>`bool_or(lineage_id = ${lineageId ?? null})`;
  const usable = onlyRow(await tx.select({ count: countTowardCap, isLineageCounted }).from(keys).where(isUsable));
  return usable.isLineageCounted || usable.count < keyCap(account);
}

export async function requireRoomForKey(tx: Db, change: Change, lineageId?: string): Promise<void> {
  if (await hasRoomForKey(tx, change, lineageId)) return;
  const cap = keyCap(change.account);
  throw new ApiError("key_limit", `You may only have ${cap} active API keys. Revoke one before creating a new key.`);
}

/** A key may have only the scopes that its account has. An admin's key may also have the `admin:…` scopes. */
export function requireWithinAccountScopes({ account }: Change, scopes: Scopes | undefined): void {
  const isAllowed = (scope: string): boolean =>
    adminScopes().includes(scope) ? account.isAdmin : allowsScope(account.scopes, scope);
  const beyond = scopes?.filter((scope) => !isAllowed(scope)) ?? [];
  if (beyond.length > 0) throw fieldError("invalid_body", "scopes", `this account does not have ${beyond.join(", ")}`);
}
