import { shared } from "@/lib/base/per-thread";
import { onlyRow } from "@/lib/db/client";
import { lookupOf } from "@/lib/policy/hash";
import { parseKeyId } from "@/lib/policy/ids";
import { batched, STEP_TIMEOUT_MS } from "./batch";
import { type LiveKey, SELECT_KEY, toLiveKey } from "./live-key";
import { memory, type News } from "./memory";
import { verificationQuery } from "./pool";
import { isProven, prove } from "./proof";

// While the snapshot is the one last seen, nothing at all has been committed, and there is no need to look.
const ASK = `date_part('epoch', now()) * 1000,
  case when pg_current_snapshot()::text = $1 and keyward.server_run() = $2 then null else keyward.changes_since($1, $2, $3) end`;

const ASK_ONLY = `select ${ASK}`;

// The inner subselect hides the array's length from the planner, which then keeps one plan for every batch.
const ASK_AND_READ = `select ${ASK}, array_to_string(array(
  select (${SELECT_KEY} where k.lookup = wanted.lookup)
  from unnest((select $4::text::uuid[])) with ordinality wanted (lookup, position) order by position), chr(10), '')`;

// Each of `wanted` is a key's id, or the digest of an access token. That one's row is followed by a tab and its own facts.
const ASK_AND_READ_FOR_TOKENS = `select ${ASK}, array_to_string(array(
  select (${SELECT_KEY} where k.id = coalesce(access.key_id, wanted.name collate "C")) || coalesce(chr(9) || access.facts, '')
  from unnest((select $4::text::text[])) with ordinality wanted (name, position) left join lateral (
    select g.key_id, json_build_array(r.payload -> 'aud', r.payload -> 'clientId', date_part('epoch', r.expires_at) * 1000)::text as facts
    from keyward.oauth_records r join keyward.oauth_grants g on g.id = r.grant_id
    where r.model = 'AccessToken' and r.id_hash = wanted.name and r.expires_at > now() limit 1) access on true
  order by position), chr(10), '')`;

function parseLine(line: string, tick: number): LiveKey {
  const tab = line.indexOf("\t");
  if (tab === -1) return toLiveKey(line, tick);
  const key = toLiveKey(line.slice(0, tab), tick);
  const [resource, clientId, expiresAtMs] = JSON.parse(line.slice(tab));
  return {
    ...key,
    standIn: { kind: "oauth", resource, clientId, expiresAtMs },
    goodUntilMs: Math.min(key.goodUntilMs, expiresAtMs),
  };
}

/** A name gets its row by `read`, and a remembered row gets itself if it is still fresh. */
async function readBatch(
  read: string,
  wanted: (string | LiveKey)[],
  timeoutMs: number,
): Promise<(LiveKey | undefined)[]> {
  const { question, learn, isFresh } = memory();
  const names = wanted.filter((item) => typeof item === "string");
  const { since, tick } = question();
  const [statement, values] = names.length > 0 ? [read, [...since, `{${names.join()}}`]] : [ASK_ONLY, since];
  const [nowMs, news, lines = ""] = onlyRow(
    await verificationQuery<[number, News | null, string?]>(statement, values, timeoutMs),
  );
  learn(nowMs, news);
  const rows = lines.split("\n").values();
  return wanted.map((item) => {
    if (typeof item !== "string") return isFresh(item) ? item : undefined;
    const line = rows.next().value;
    return line ? parseLine(line, tick) : undefined;
  });
}

const reads = shared("key-reads", () =>
  batched({ lanes: 2, leaveAt: 16, staggerMs: 4 }, (wanted: (string | LiveKey)[], timeoutMs) =>
    readBatch(ASK_AND_READ, wanted, timeoutMs),
  ),
);

const readsForTokens = shared("token-reads", () =>
  batched({ lanes: 1, leaveAt: 16 }, (wanted: string[], timeoutMs) =>
    readBatch(ASK_AND_READ_FOR_TOKENS, wanted, timeoutMs),
  ),
);

/** Reads the row of a key's id or of an access token's digest, and remembers it as `slot`. */
export async function readForToken(name: string, slot: string, deadline: number): Promise<LiveKey | undefined> {
  const found = await readsForTokens()(name, deadline);
  if (found) memory().keep(slot, found);
  return found;
}

/** Asks Postgres whether a remembered row still holds. Undefined if it does not. */
export function confirmKey(key: LiveKey, deadline: number): Promise<LiveKey | undefined> {
  return reads()(key, deadline);
}

/** Reads a presented key's row, and remembers it once the key has matched a hash that is up to date. */
export async function readKey(key: string, digest: string, deadline: number): Promise<LiveKey | undefined> {
  const found = await reads()(lookupOf(digest), deadline);
  if (!found || !(isProven(digest, found) || (await prove(found.id, key, digest, found)))) return undefined;
  if (isProven(digest, found)) memory().keep(digest, found);
  return found;
}

async function findOne(condition: string, values: string[]): Promise<LiveKey | undefined> {
  // `server_run` fails on a standby.
  const statement = `select (${SELECT_KEY} where ${condition} limit 1), keyward.server_run()`;
  const [found] = onlyRow(await verificationQuery<[string | null]>(statement, values, STEP_TIMEOUT_MS));
  return found ? toLiveKey(found, -1) : undefined;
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
