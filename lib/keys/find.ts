import type { Account } from "@/lib/accounts/account";
import { batched } from "@/lib/db/batch";
import { verificationQuery } from "@/lib/db/verification-pool";
import { shared } from "@/lib/shared";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import { digestOf, lookupOf, type StoredHash } from "./hash";
import { parseKeyId } from "./ids";
import { isProven, prove } from "./proof";
import type { Scopes } from "./scopes";
import { type KeyStatus, UNNAMED } from "./view";

/** A key and its account, as Postgres had them after the current request began. Never cache one. */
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
  account: Account;
};

const SELECT = `
  select k.id, k.name, k.key_prefix, k.space, keyward.key_status(k.revoked_at, k.enabled, k.expires_at),
    k.lineage_id, k.key_hash, k.secret_id, k.scopes, k.expires_at, k.allowed_ips, k.rate_limit, k.quota, k.metadata,
    a.id, u.email, a.name, a.external_id, a.is_admin, a.scopes, a.rate_limit, a.quota,
    keyward.is_blocked(a.suspended, u.banned_until, u.deleted_at)
  from keyward.user_api_keys k
  join keyward.accounts a on a.id = k.account_id
  left join auth.users u on u.id = a.user_id`;

// biome-ignore lint/suspicious/noExplicitAny: columns are typed by position in toLiveKey
type Row = any[];

function toLiveKey(row: Row): LiveKey {
  const [
    id,
    name,
    keyPrefix,
    space,
    status,
    lineageId,
    keyHash,
    secretId,
    scopes,
    expiresAt,
    allowedIps,
    rateLimit,
    quota,
    metadata,
  ] = row;
  const account = {
    id: row[14],
    email: row[15],
    name: row[16],
    externalId: row[17],
    isAdmin: row[18],
    scopes: row[19],
    rateLimit: row[20],
    quota: row[21],
    blocked: row[22],
  };
  return {
    id,
    name: name ?? UNNAMED,
    keyPrefix,
    space,
    status,
    lineageId,
    keyHash,
    secretId,
    scopes,
    expiresAt,
    allowedIps,
    rateLimit,
    quota,
    metadata,
    account,
  };
}

// The subselect hides the array's length from the planner, which then keeps one plan for every batch.
const BY_LOOKUPS = `
  select found.*, wanted.position::int
  from unnest((select $1::text::uuid[])) with ordinality wanted (lookup, position),
  lateral (${SELECT} where k.lookup = wanted.lookup limit 1) found`;

const findByLookup = shared("key-reads", () =>
  batched(2, async (lookups: string[], timeoutMs): Promise<(LiveKey | undefined)[]> => {
    const found = new Array<LiveKey | undefined>(lookups.length);
    const rows = await verificationQuery<Row>(BY_LOOKUPS, [`{${lookups.join()}}`], timeoutMs);
    for (const row of rows) found[row.at(-1) - 1] = toLiveKey(row);
    return found;
  }),
);

/** The row of a presented key, in whatever state, once the key has matched its stored hash. */
export async function findKey(key: string): Promise<LiveKey | undefined> {
  const digest = digestOf(key);
  const found = await findByLookup()(lookupOf(digest));
  return found && (isProven(digest, found) || (await prove(found.id, key, digest, found))) ? found : undefined;
}

async function findOne(condition: string, values: string[]): Promise<LiveKey | undefined> {
  const [row] = await verificationQuery<Row>(`${SELECT} where ${condition} limit 1`, values, 2400);
  return row && toLiveKey(row);
}

export function findKeyById(id: string): Promise<LiveKey | undefined> {
  return findOne("k.id = $1", [id]);
}

/** The key that a user acts through: the one they chose if it is theirs and active, else their oldest. */
export function findDefaultKey(
  accountId: string,
  space: string,
  chosenId: string | null,
): Promise<LiveKey | undefined> {
  return findOne(
    `k.account_id = $1 and k.space = $2 and k.revoked_at is null
      and keyward.key_status(k.revoked_at, k.enabled, k.expires_at) = 'active'
    order by k.id = $3 desc, k.id`,
    [accountId, space, parseKeyId(chosenId ?? "") ?? ""],
  );
}
