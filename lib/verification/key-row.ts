// All that a verification reads of a key and its account: the type, the SQL that selects it, and the way between them.
import { field, jsonRow } from "@/lib/db/json-row";
import type { StoredHash } from "@/lib/policy/hash";
import { holderOf } from "@/lib/policy/roles";
import type { Scopes } from "@/lib/policy/scopes";
import { type KeyStatus, type PlanRef, UNNAMED } from "@/lib/policy/view";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import type { Account } from "./account";

/** What was presented instead of the key itself: a short-lived token, or an OAuth access token for one resource. */
type StandIn = { kind: "token" } | { kind: "oauth"; resource: string; clientId: string; expiresAtMs: number };

type Metadata = Record<string, unknown>;

/**
 * A key and its account, as Postgres read them. It may be revoked or expired: `status` says so. Requests share one
 * object, so change nothing in it but `validAnswerStart`.
 */
export type KeyRow = StoredHash & {
  id: string;
  name: string;
  keyPrefix: string;
  space: string;
  status: KeyStatus;
  /** The id of the first key in its rotation chain. The keys of a chain spend from one counter, which has this id. */
  lineageId: string;
  scopes: Scopes;
  expiresAt: Date | null;
  allowedIps: string[] | null;
  rateLimit: RateLimit | null;
  quota: Quota | null;
  metadata: Metadata | null;
  createdBy: string | null;
  /** In a team, the key belongs to the team and to no one member. */
  shared: boolean;
  /** In a team, the member whose key it is. While that member is blocked, `account.blocked` is true as well. */
  holderId: string | null;
  account: Account;
  standIn: StandIn | undefined;

  /** Whether part of the row comes from `auth.users`, which may lack the trigger that reports its changes. */
  isOfSupabaseUser: boolean;
  /**
   * When the row goes stale with no change to report, by the database's clock: when the key expires, a ban ends or the
   * row is a minute old, whichever is first.
   */
  goodUntilMs: number;
  /** The memory's version when the statement that read the row was sent. */
  readAtVersion: number;
  /** What the row counts as toward the memory's limit. */
  jsonLength: number;
  /** The part of a valid answer that is the same for every request. `answer.ts` fills it in at first use. */
  validAnswerStart: string | undefined;
};

const KEY_ROW = jsonRow({
  id: field<string>("k.id"),
  name: field<string | null>("k.name"),
  keyPrefix: field<string>("k.key_prefix"),
  space: field<string>("k.space"),
  status: field<KeyStatus>("keyward.key_status(k.revoked_at, k.enabled, k.expires_at)"),
  // Most keys were never rotated, and their rows are shorter without a second copy of the id.
  lineageId: field<string | null>("nullif(k.lineage_id, k.id)"),
  keyHash: field<string>("k.key_hash"),
  secretId: field<string | null>("k.secret_id"),
  scopes: field<Scopes>("k.scopes"),
  expiresAtMs: field<number | null>("extract(epoch from k.expires_at) * 1000"),
  allowedIps: field<string[] | null>("k.allowed_ips"),
  rateLimit: field<RateLimit | null>("k.rate_limit"),
  quota: field<Quota | null>("k.quota"),
  metadata: field<Metadata | null>("k.metadata"),
  createdBy: field<string | null>("k.created_by"),
  shared: field<boolean>("k.shared"),

  accountId: field<string>("a.id"),
  email: field<string | null>("case when a.id = person.id then u.email end"),
  accountName: field<string | null>("a.name"),
  externalId: field<string | null>("a.external_id"),
  isAdmin: field<boolean>("a.is_admin"),
  accountMetadata: field<Metadata | null>("a.metadata"),
  refillDay: field<number | null>("a.refill_day"),
  plan: field<PlanRef | null>("effective.plan"),
  accountScopes: field<Scopes>("effective.scopes"),
  accountRateLimit: field<RateLimit | null>("effective.rate_limit"),
  accountQuota: field<Quota | null>("effective.quota"),
  billable: field<boolean>("effective.billable"),
  credits: field<number | null>("(select credits from keyward.counters where id = a.id::text)"),
  // `is_blocked` is null for a member whose account is gone, and that blocks the key too.
  blocked: field<boolean>(
    "a.suspended or keyward.is_blocked(person.suspended, u.banned_until, u.deleted_at) is not false",
  ),

  isOfSupabaseUser: field<boolean>("person.user_id is not null"),
  goodUntilMs: field<number>(`date_part('epoch', least(
    now() + interval '1 minute',
    case when k.expires_at > now() then k.expires_at end,
    case when u.banned_until > now() then u.banned_until end)) * 1000`),
});

/**
 * Selects the text that `toKeyRow` takes. Add a condition on `k`, the key. `person` is whoever stands behind the key:
 * the member whose key it is, or else its account. A trigger must note the changes to every table that is read here.
 */
export const SELECT_KEY = `
  select ${KEY_ROW.sql}
  from keyward.user_api_keys k
  join keyward.accounts a on a.id = k.account_id
  cross join keyward.terms_of(a) effective
  left join keyward.accounts person on person.id = coalesce(case when not k.shared then k.created_by end, a.id)
  left join auth.users u on u.id = person.user_id`;

export function toKeyRow(json: string, readAtVersion: number): KeyRow {
  const row = KEY_ROW.parse(json);
  return {
    id: row.id,
    name: row.name ?? UNNAMED,
    keyPrefix: row.keyPrefix,
    space: row.space,
    status: row.status,
    lineageId: row.lineageId ?? row.id,
    keyHash: row.keyHash,
    secretId: row.secretId,
    scopes: row.scopes,
    expiresAt: row.expiresAtMs === null ? null : new Date(row.expiresAtMs),
    allowedIps: row.allowedIps,
    rateLimit: row.rateLimit,
    quota: row.quota,
    metadata: row.metadata,
    createdBy: row.createdBy,
    shared: row.shared,
    holderId: holderOf(row),
    account: {
      id: row.accountId,
      email: row.email,
      name: row.accountName,
      externalId: row.externalId,
      isAdmin: row.isAdmin,
      scopes: row.accountScopes,
      rateLimit: row.accountRateLimit,
      quota: row.accountQuota,
      blocked: row.blocked,
      plan: row.plan,
      metadata: row.accountMetadata,
      refillDay: row.refillDay,
      billable: row.billable,
      credits: row.credits,
    },
    standIn: undefined,
    isOfSupabaseUser: row.isOfSupabaseUser,
    goodUntilMs: row.goodUntilMs,
    readAtVersion,
    jsonLength: json.length,
    validAnswerStart: undefined,
  };
}
