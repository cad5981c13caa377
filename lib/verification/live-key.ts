import type { StoredHash } from "@/lib/policy/hash";
import { holderOf } from "@/lib/policy/roles";
import type { Scopes } from "@/lib/policy/scopes";
import { type KeyStatus, UNNAMED } from "@/lib/policy/view";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import type { Account } from "./account";

/** What was presented in a key's place: a short-lived token, or an OAuth access token for one resource. */
type StandIn = { kind: "token" } | { kind: "oauth"; resource: string; clientId: string; expiresAtMs: number };

/** A key and its account, as Postgres read or confirmed them after the request began. Requests share it: never change one. */
export type LiveKey = StoredHash & {
  id: string;
  name: string;
  keyPrefix: string;
  space: string;
  status: KeyStatus;
  lineageId: string;
  scopes: Scopes;
  expiresAt: Date | null;
  allowedIps: string[] | null;
  rateLimit: RateLimit | null;
  quota: Quota | null;
  metadata: Record<string, unknown> | null;
  createdBy: string | null;
  shared: boolean;
  /** The member of a team whose key it is. While they are blocked, so is `account`. */
  holderId: string | null;
  account: Account;
  standIn: StandIn | undefined;
  /** Whether part of the row comes from `auth.users`. */
  isOfUser: boolean;
  /** By the database's clock: when the key expires, a ban ends, or the row is a minute old, whichever is first. */
  goodUntilMs: number;
  /** The memory's tick when the row was asked for. */
  readAt: number;
  size: number;
  /** How its valid answer begins, once that has been written. */
  answer: string | undefined;
};

// One JSON array a key: parsing it costs this process less than two dozen columns would.
// `p` is the person behind it: the member whose key it is, or else its account.
export const SELECT_KEY = `
  select json_build_array(
    k.id, k.name, k.key_prefix, k.space, keyward.key_status(k.revoked_at, k.enabled, k.expires_at),
    nullif(k.lineage_id, k.id), k.key_hash, k.secret_id, k.scopes, extract(epoch from k.expires_at) * 1000,
    k.allowed_ips, k.rate_limit, k.quota, k.metadata,
    a.id, case when a.id = p.id then u.email end, a.name, a.external_id, a.is_admin, t.scopes, t.rate_limit, t.quota,
    a.suspended or keyward.is_blocked(p.suspended, u.banned_until, u.deleted_at) is not false,
    p.user_id is not null,
    date_part('epoch', least(now() + interval '1 minute',
      case when k.expires_at > now() then k.expires_at end, case when u.banned_until > now() then u.banned_until end)) * 1000,
    t.plan, a.metadata, a.refill_day, t.billable, (select credits from keyward.counters where id = a.id::text),
    k.created_by, k.shared)::text
  from keyward.user_api_keys k
  join keyward.accounts a on a.id = k.account_id
  cross join keyward.terms_of(a) t
  left join keyward.accounts p on p.id = coalesce(case when not k.shared then k.created_by end, a.id)
  left join auth.users u on u.id = p.user_id`;

export function toLiveKey(json: string, readAt: number): LiveKey {
  const row = JSON.parse(json);
  return {
    id: row[0],
    name: row[1] ?? UNNAMED,
    keyPrefix: row[2],
    space: row[3],
    status: row[4],
    lineageId: row[5] ?? row[0],
    keyHash: row[6],
    secretId: row[7],
    scopes: row[8],
    expiresAt: row[9] === null ? null : new Date(row[9]),
    allowedIps: row[10],
    rateLimit: row[11],
    quota: row[12],
    metadata: row[13],
    createdBy: row[30],
    shared: row[31],
    holderId: holderOf({ createdBy: row[30], shared: row[31] }),
    account: {
      id: row[14],
      email: row[15],
      name: row[16],
      externalId: row[17],
      isAdmin: row[18],
      scopes: row[19],
      rateLimit: row[20],
      quota: row[21],
      blocked: row[22],
      plan: row[25],
      metadata: row[26],
      refillDay: row[27],
      billable: row[28],
      credits: row[29],
    },
    standIn: undefined,
    isOfUser: row[23],
    goodUntilMs: row[24],
    readAt,
    size: json.length,
    answer: undefined,
  };
}
