import type { TransactionSql } from "postgres";
import { keyHints, mainSpace } from "@/lib/policy/format";
import { hashKey, lookupOf, sha256Hash } from "@/lib/policy/hash";
import { keyIdAt, newKeyId } from "@/lib/policy/ids";
import { UNNAMED } from "@/lib/policy/view";
import type { Problems } from "./problems";
import type { Row } from "./row-schema";

export type Summary = { imported: number; accounts: number; known: number; revoked: number };

export async function createStaging(tx: TransactionSql): Promise<void> {
  await tx.unsafe(`
    set local statement_timeout = 0;
    set local work_mem = '64MB';
    select pg_advisory_xact_lock(hashtext('keyward import'));
    create temporary table staged (
      "row" int, id text collate "C", external_id text, email text, name text, space text, key_prefix text, key_tail text,
      lookup uuid, key_hash text, secret_id text, enabled boolean, scopes text[], expires_at timestamptz, allowed_ips text[],
      rate_limit jsonb, quota jsonb, quota_used bigint, metadata jsonb, revoked_at timestamptz, created_at timestamptz,
      user_ids uuid[]
    ) on commit drop`);
}

/** A plain key is hashed here, so it never reaches Postgres. */
async function toStaged(row: Row, now: Date): Promise<object> {
  const { keyHash, secretId } = row.key ? await hashKey(row.key) : sha256Hash(row.hash);
  const { keyPrefix, keyTail } = row.key
    ? keyHints(row.key)
    : { keyPrefix: [...(row.keyPrefix ?? "")].slice(0, 12).join(""), keyTail: "" };
  return {
    row: row.row,
    // Lists are ordered by id, and the default key is chosen by it, so the id must carry the key's creation time.
    id: row.createdAt ? keyIdAt(row.createdAt, row.row) : newKeyId(),
    external_id: row.externalId,
    email: row.email,
    name: row.name,
    space: row.space ?? mainSpace(),
    key_prefix: keyPrefix,
    key_tail: keyTail,
    lookup: lookupOf(row.hash),
    key_hash: keyHash,
    secret_id: secretId,
    enabled: row.enabled ?? true,
    scopes: row.scopes,
    expires_at: row.expiresAt,
    allowed_ips: row.allowedIps,
    rate_limit: row.rateLimit,
    quota: row.quota,
    quota_used: row.quota && row.quota.limit - (row.quotaRemaining ?? row.quota.limit),
    metadata: row.metadata,
    revoked_at: row.revokedAt ?? (row.revoked ? now : undefined),
    created_at: row.createdAt ?? now,
  };
}

export async function stage(tx: TransactionSql, rows: Row[]): Promise<void> {
  const now = new Date();
  const batch = JSON.stringify(await Promise.all(rows.map((row) => toStaged(row, now))));
  await tx`insert into staged select * from json_populate_recordset(null::staged, ${batch}::text::json)`;
}

/** Reports the problems that show only when rows are compared with each other, or with what is stored. */
export async function checkStaged(tx: TransactionSql, problems: Problems): Promise<void> {
  await tx`update staged set user_ids = keyward.users_of_email(email) where email is not null`;
  await tx`analyze staged`;
  const faults = await tx<{ row: number; name: string; message: string }[]>`
    (select max("row") as "row", 'key' as name, 'it is the same key as on row ' || min("row") as message
      from staged group by lookup having count(*) > 1 limit 20)
    union all
    (select "row", 'email', 'no account has this email; its owner must sign up first'
      from staged where user_ids = '{}' limit 20)
    union all
    (select "row", 'email', 'several users have this email, as SSO allows, so the key has no one owner'
      from staged where cardinality(user_ids) > 1 limit 20)
    union all
    (select s."row", 'key', 'another account already has this key'
      from staged s join keyward.user_api_keys k using (lookup) join keyward.accounts a on a.id = k.account_id
      where not coalesce(a.external_id = s.external_id, a.id = any (s.user_ids), false) limit 20)
    union all
    -- A spreadsheet keeps 15 digits and fills up with zeros. One id may end so by chance, but not every long one.
    (select min("row"), 'externalId', 'every long number here is zeros after its 15th digit, so a spreadsheet has rounded them; export the column as text'
      from staged where external_id ~ '^[0-9]{16,}$'
      having bool_and(external_id ~ '^.{15}0+$') and sum(length(external_id) - 15) > 1)
    order by 1`;
  for (const { row, name, message } of faults) problems.add(row, name, message);
}

/** Keys that are already here stay as they are, except that one which the file calls revoked is revoked. */
export async function applyStaged(tx: TransactionSql): Promise<Summary> {
  const audit = (type: string): ReturnType<TransactionSql["unsafe"]> =>
    tx.unsafe(`insert into keyward.audit_events (account_id, type, key_id, key_name, details, actor_label, credential)
      select account_id, '${type}', id, coalesce(name, '${UNNAMED}'), '{}', 'Import', 'none' from changed`);
  // A deleted account's keys are cleared later, by a job. Until then, they must not count as keys that are already
  // here.
  await tx`
    delete from keyward.user_api_keys k using staged s, keyward.accounts_to_clear gone
    where k.lookup = s.lookup and k.account_id = gone.id`;
  const revoked = await tx`
    with changed as (
      update keyward.user_api_keys k set revoked_at = s.revoked_at from staged s
      where k.lookup = s.lookup and k.revoked_at is null and s.revoked_at is not null returning k.account_id, k.id, k.name)
    ${audit("key.revoked")}`;
  const known = await tx`delete from staged s using keyward.user_api_keys k where k.lookup = s.lookup`;
  await tx`
    insert into keyward.accounts (id, kind, user_id)
    select distinct user_ids[1], 'supabase', user_ids[1] from staged where user_ids is not null on conflict do nothing`;
  const accounts = await tx`
    insert into keyward.accounts (kind, external_id, name)
    select 'service', external_id, left(external_id, 100) from staged where external_id is not null group by external_id
    on conflict do nothing`;
  // Without this, Postgres may check each key's foreign key by scanning what it still takes for a tiny table.
  await tx`analyze keyward.accounts`;
  const imported = await tx`
    with changed as (
      insert into keyward.user_api_keys (id, lineage_id, account_id, name, space, key_prefix, key_tail, lookup, key_hash, secret_id,
        enabled, scopes, expires_at, allowed_ips, rate_limit, quota, metadata, revoked_at, created_at)
      select s.id, s.id, coalesce(a.id, s.user_ids[1]), s.name, space, key_prefix, key_tail, lookup, key_hash, secret_id,
        enabled, s.scopes, expires_at, allowed_ips, s.rate_limit, s.quota, s.metadata, revoked_at, s.created_at
      from staged s left join keyward.accounts a using (external_id)
      order by 3, 1 returning account_id, id, name)
    ${audit("key.imported")}`;
  await tx`update keyward.counters c set quota_used = s.quota_used, quota_spent_at = now() from staged s where c.id = s.id and s.quota_used > 0`;
  await tx`analyze keyward.user_api_keys`;
  return { imported: imported.count, accounts: accounts.count, known: known.count, revoked: revoked.count };
}
