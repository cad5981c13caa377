import { and, eq, type SQL, sql } from "drizzle-orm";
import { ApiError } from "@/lib/base/errors";
import type { Db } from "@/lib/db/client";
import { hintOf } from "@/lib/policy/format";
import { parseKeyId } from "@/lib/policy/ids";
import { type KeyStatus, type StoredKey, toQuotaView, UNNAMED } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";

export const keyStatus = sql<KeyStatus>`keyward.key_status(revoked_at, enabled, expires_at)`;

/** Use this in place of `now()`, which is when the transaction began: before it waited for the account's lock. */
export const thisMoment = sql`date_trunc('milliseconds', statement_timestamp())`;

/** Keys that work now, or would if they were enabled. */
export const isUsable = sql`revoked_at is null and (expires_at is null or expires_at > statement_timestamp())`;

/** False for a deleted account's keys, while they wait to be cleared. Queries under RLS do not need it. */
export const hasAccount = sql`account_id not in (select id from keyward.accounts_to_clear)`;

/** An aggregate over usable keys: how many count toward the cap. A rotated key and its replacement count as one. */
export const countTowardCap = sql<number>`count(distinct lineage_id)::int`;

/** The column of a key's newest usage row with this outcome. */
function latestUsage(column: "last_at" | "last_ip", code: string): SQL {
  return sql`(select ${sql.raw(column)} from keyward.key_usage u
    where u.key_id = user_api_keys.id and u.code = ${code} order by u.hour desc limit 1)`;
}

/**
 * How much of `quota` has been used in the current period, on the counter `counterId`. A rotated key whose replacement
 * has another refill period is counted apart during its grace, on the row `<counterId>/grace`.
 */
export function quotaUsed(counterId: SQL, quota: SQL, refillDay: SQL = sql`null`): SQL<number> {
  return sql`(select case when c.quota_spent_at < keyward.period_start(${quota} ->> 'refill', ${refillDay}, statement_timestamp())
      then 0 else c.quota_used end
    from keyward.counters main join keyward.counters c
      on c.id = main.id || case when main.grace_refill = keyward.refill_of(${quota}) then '/grace' else '' end
    where ${quota} is not null and main.id = ${counterId})`.mapWith(Number);
}

function toIso(time: Date | null): string | null {
  return time?.toISOString() ?? null;
}

// The columns are listed one by one, because an account may not read the hash or the lookup.
const columns = {
  id: keys.id,
  serial: keys.serial,
  accountId: keys.accountId,
  name: keys.name,
  space: keys.space,
  keyPrefix: keys.keyPrefix,
  keyTail: keys.keyTail,
  enabled: keys.enabled,
  scopes: keys.scopes,
  expiresAt: keys.expiresAt,
  allowedIps: keys.allowedIps,
  rateLimit: keys.rateLimit,
  quota: keys.quota,
  metadata: keys.metadata,
  device: keys.device,
  createdBy: keys.createdBy,
  shared: keys.shared,
  lineageId: keys.lineageId,
  replacedBy: keys.replacedBy,
  leakedAt: keys.leakedAt,
  revokedAt: keys.revokedAt,
  createdAt: keys.createdAt,
  status: keyStatus,
  used: quotaUsed(sql`user_api_keys.lineage_id`, sql`user_api_keys.quota`),
  lastUsedAt: latestUsage("last_at", "valid").mapWith(keys.createdAt),
  lastIp: latestUsage("last_ip", "valid").mapWith(String),
  lastThrottledAt: latestUsage("last_at", "rate_limited").mapWith(keys.createdAt),
};

export type Selection = { where?: SQL; orderBy?: SQL[]; limit?: number; offset?: number };

/** Call it under RLS, which is what keeps it to one account. */
export async function selectKeys(
  tx: Db,
  { where, orderBy = [], limit = -1, offset = 0 }: Selection,
): Promise<StoredKey[]> {
  const rows = await tx
    .select(columns)
    .from(keys)
    .where(where)
    .orderBy(...orderBy)
    .limit(limit)
    .offset(offset);
  return rows.map(({ used, ...row }) => ({
    ...row,
    name: row.name ?? UNNAMED,
    hint: hintOf(row),
    isNamed: row.name !== null,
    quota: toQuotaView(row.quota, used),
    expiresAt: toIso(row.expiresAt),
    lastUsedAt: toIso(row.lastUsedAt),
    lastThrottledAt: toIso(row.lastThrottledAt),
    leakedAt: toIso(row.leakedAt),
    revokedAt: toIso(row.revokedAt),
    createdAt: row.createdAt.toISOString(),
  }));
}

export async function isStillUsable(tx: Db, id: string): Promise<boolean> {
  return (await tx.$count(keys, and(eq(keys.id, id), isUsable))) > 0;
}

/** Undefined for an id that is malformed, unknown or another account's. */
export async function selectKey(tx: Db, id: string): Promise<StoredKey | undefined> {
  const keyId = parseKeyId(id);
  if (keyId === null) return undefined;
  const [key] = await selectKeys(tx, { where: eq(keys.id, keyId) });
  return key;
}

export function unknownKey(): ApiError {
  return new ApiError("not_found", "Key not found");
}

/** The error for a change to a key that is unknown or revoked. */
export function keyNotFound(): ApiError {
  return new ApiError("not_found", "Key not found or already revoked");
}

export async function requireUnrevokedKey(tx: Db, id: string): Promise<StoredKey> {
  const key = await selectKey(tx, id);
  if (!key || key.status === "revoked") throw keyNotFound();
  return key;
}
