import { and, asc, desc, eq, inArray, isNotNull, isNull, lt, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { asAccount, type Tenant } from "@/lib/db/client";
import { containsText, type Page, toPage } from "@/lib/db/paging";
import { lineOfText, pageSize } from "@/lib/http/input";
import { KEY_ID } from "@/lib/policy/ids";
import { type KeyStatus, keyStatusSchema, type StoredKey, UNNAMED } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";
import { isUsable, keyStatus, selectKey, selectKeys } from "./rows";

export const keyQuerySchema = z.object({
  status: keyStatusSchema.optional(),
  limit: pageSize(1000),
  cursor: z.string().regex(KEY_ID, "must be the nextCursor of an earlier page").optional(),
});

export const keySearchSchema = z.object({
  status: keyStatusSchema.optional(),
  search: lineOfText(100).optional(),
  /** Orders disabled keys among the active ones, so that disabling moves no row. */
  mixDisabled: z.boolean().optional(),
  offset: z.int().min(0).default(0),
  limit: pageSize(25),
});

export type KeySearch = z.output<typeof keySearchSchema>;

const MAX_ENDED_KEYS = 1000;
const MAX_KEYS_TO_PICK = 50;

const newestFirst = desc(keys.id);

function hasStatus(status: KeyStatus | undefined): SQL | undefined {
  if (!status) return undefined;
  if (status === "revoked") return eq(keyStatus, status);
  // This condition changes no result. It lets Postgres use an index that leaves most other keys out.
  const indexed = status === "active" ? isUsable : isNull(keys.revokedAt);
  return and(eq(keyStatus, status), indexed);
}

function matchesSearch(search: string | undefined): SQL | undefined {
  const hint = sql`key_prefix || '…' || coalesce(nullif(key_tail, ''), '#' || right(id, 5))`;
  const text = sql`concat_ws(' ', coalesce(${keys.name}, ${UNNAMED}), ${hint}, ${keys.id}, ${keys.device})`;
  return containsText(text, search?.replace("...", "…"));
}

/** One page of an account's keys, newest first. */
export async function listKeys(
  tenant: Tenant,
  { status, limit, cursor }: z.output<typeof keyQuerySchema>,
): Promise<Page<StoredKey>> {
  const where = and(hasStatus(status), cursor ? lt(keys.id, cursor) : undefined);
  const rows = await asAccount(tenant, (tx) => selectKeys(tx, { where, orderBy: [newestFirst], limit: limit + 1 }));
  return toPage(rows, limit);
}

/** For the surfaces that have no paging: every usable key and the newest of the others, newest first. */
export function listAllKeys(tenant: Tenant, only?: "unrevoked"): Promise<StoredKey[]> {
  const ended = only === "unrevoked" ? sql`revoked_at is null and not (${isUsable})` : sql`not (${isUsable})`;
  const where = sql`id = any (array(select id from ${keys} where ${isUsable}
          union all (select id from ${keys} where ${ended} order by id desc limit ${MAX_ENDED_KEYS})))`;
  return asAccount(tenant, (tx) => selectKeys(tx, { where, orderBy: [newestFirst] }));
}

/** Keys as the dashboard orders them: active ones first, revoked ones last. */
export function searchKeys(
  tenant: Tenant,
  { status, search, mixDisabled, offset, limit }: KeySearch,
): Promise<StoredKey[]> {
  const where = and(hasStatus(status), matchesSearch(search));
  const unrevoked = and(where, isNull(keys.revokedAt));
  const revoked = and(where, isNotNull(keys.revokedAt));
  const inactiveLast = mixDisabled ? sql`${keyStatus} = 'expired'` : sql`${keyStatus} <> 'active'`;
  // Revoked keys are read by a second query, so that thousands of them come off an index instead of being sorted.
  return asAccount(tenant, async (tx) => {
    const first = await selectKeys(tx, { where: unrevoked, orderBy: [inactiveLast, newestFirst], limit, offset });
    if (first.length === limit) return first;
    const startsAmongRevoked = first.length === 0 && offset > 0;
    const revokedOffset = startsAmongRevoked ? offset - (await tx.$count(keys, unrevoked)) : 0;
    const rest = await selectKeys(tx, {
      where: revoked,
      orderBy: [newestFirst],
      limit: limit - first.length,
      offset: revokedOffset,
    });
    return [...first, ...rest];
  });
}

/** A team's keys that are this member's own. */
export function isHeldBy(memberId: string): SQL {
  return sql`created_by = ${memberId} and not shared`;
}

/** `isCut` is true if more keys match than are listed. */
export type KeysToPick = { keys: StoredKey[]; isCut: boolean };

/** For a list to pick one key from: the oldest active keys that meet `where` and match `search`. */
export async function keysToPick(tenant: Tenant, where: SQL | undefined, search?: string): Promise<KeysToPick> {
  const selection = { where: and(hasStatus("active"), where, matchesSearch(search)), orderBy: [asc(keys.id)] };
  const found = await asAccount(tenant, (tx) => selectKeys(tx, { ...selection, limit: MAX_KEYS_TO_PICK + 1 }));
  return { keys: found.slice(0, MAX_KEYS_TO_PICK), isCut: found.length > MAX_KEYS_TO_PICK };
}

export function getKey(tenant: Tenant, id: string): Promise<StoredKey | undefined> {
  return asAccount(tenant, (tx) => selectKey(tx, id));
}

/** Those of `ids` that are the account's own keys. */
export async function getKeys(tenant: Tenant, ids: string[]): Promise<StoredKey[]> {
  if (ids.length === 0) return [];
  return asAccount(tenant, (tx) => selectKeys(tx, { where: inArray(keys.id, ids) }));
}

async function getKeyWhere(tenant: Tenant, where: SQL): Promise<StoredKey | undefined> {
  const [key] = await asAccount(tenant, (tx) => selectKeys(tx, { where, limit: 1 }));
  return key;
}

export function getKeyBySerial(tenant: Tenant, serial: number): Promise<StoredKey | undefined> {
  return getKeyWhere(tenant, eq(keys.serial, serial));
}

/** The key that `key` was rotated from, while it is in its grace. */
export async function getPredecessor(key: StoredKey): Promise<StoredKey | undefined> {
  const isFirstOfLineage = key.lineageId === key.id;
  if (isFirstOfLineage) return undefined;
  return getKeyWhere(key.accountId, sql`${eq(keys.replacedBy, key.id)} and ${isUsable}`);
}

/** What is left of a key's rate limit in the current window. Null if it has none. */
export async function rateRemaining({ accountId, lineageId, rateLimit }: StoredKey): Promise<number | null> {
  if (!rateLimit) return null;
  // A rotated key whose replacement has another window is counted apart, on the row `<lineageId>/grace`.
  const [counter] = await asAccount(accountId, (tx) =>
    tx.execute<{ used: string }>(sql`
      select c.window_used as used from keyward.counters main join keyward.counters c
        on c.id = main.id || case when main.grace_window_seconds = ${rateLimit.windowSeconds} then '/grace' else '' end
      where main.id = ${lineageId} and c.window_started_at + make_interval(secs => ${rateLimit.windowSeconds}) > now()`),
  );
  return Math.max(0, rateLimit.limit - Number(counter?.used ?? 0));
}
