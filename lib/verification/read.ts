// The statements that read keys' rows, and confirm remembered ones. Each also asks Postgres what has changed, and
// passes that to the memory. Calls that arrive together share a statement.
import { perThread } from "@/lib/base/per-thread";
import { onlyRow } from "@/lib/db/client";
import { field, jsonRow } from "@/lib/db/json-row";
import { batched } from "./batch";
import { type ChangeReportJson, toChangeReport } from "./changes";
import { type KeyRow, SELECT_KEY, toKeyRow } from "./key-row";
import { memory } from "./memory";
import { verificationQuery } from "./pool";

/** A string is what to find a row by. A `KeyRow` is a remembered row, to be confirmed. */
type Wanted = string | KeyRow;

/** The columns of each statement below. `keyRows` has a line for each string that was wanted, empty if none was found. */
type Columns = [databaseNowMs: number, changes: ChangeReportJson | null, keyRows?: string];

// $1 to $3 are the memory's checkpoint. While the snapshot is the same, nothing at all has been committed, so the
// function need not be called.
const TIME_AND_CHANGES = `
  date_part('epoch', now()) * 1000,
  case when pg_current_snapshot()::text = $1 and keyward.server_run() = $2 then null
    else keyward.changes_since($1, $2, $3) end`;

const CONFIRM_ONLY = `select ${TIME_AND_CHANGES}`;

// The subselect around $4 hides the array's length from the planner, which then keeps one plan for every batch.
const READ_BY_LOOKUP = `
  select ${TIME_AND_CHANGES}, array_to_string(array(
    select (${SELECT_KEY} where k.lookup = wanted.lookup)
    from unnest((select $4::text::uuid[])) with ordinality wanted (lookup, position)
    order by position), chr(10), '')`;

const ACCESS_TOKEN_ROW = jsonRow({
  resource: field<string>("r.payload -> 'aud'"),
  clientId: field<string>("r.payload -> 'clientId'"),
  expiresAtMs: field<number>("date_part('epoch', r.expires_at) * 1000"),
});

// Each of $4 is a key's id, or the digest of an OAuth access token. For an access token, the line has its key's row, a
// tab, and the token's own row.
const READ_FOR_TOKENS = `
  select ${TIME_AND_CHANGES}, array_to_string(array(
    select (${SELECT_KEY} where k.id = coalesce(access_token.key_id, wanted.name collate "C"))
      || coalesce(chr(9) || access_token.own_row, '')
    from unnest((select $4::text::text[])) with ordinality wanted (name, position)
    left join lateral (
      select g.key_id, ${ACCESS_TOKEN_ROW.sql} as own_row
      from keyward.oauth_records r join keyward.oauth_grants g on g.id = r.grant_id
      where r.model = 'AccessToken' and r.id_hash = wanted.name and r.expires_at > now()
      limit 1) access_token on true
    order by position), chr(10), '')`;

/** Answers each of `wanted` with its row. The answer is undefined if there is none, or the remembered one is stale. */
async function readBatch(readStatement: string, wanted: Wanted[], timeoutMs: number): Promise<(KeyRow | undefined)[]> {
  const { checkpoint, version, learn, isFresh } = memory();
  const { snapshot, serverStart, triggerVersions } = checkpoint();
  const versionWhenSent = version();

  const values = [snapshot, serverStart, triggerVersions];
  const toRead = wanted.filter((item) => typeof item === "string");
  if (toRead.length > 0) values.push(`{${toRead.join()}}`);
  const statement = toRead.length > 0 ? readStatement : CONFIRM_ONLY;

  const [databaseNowMs, changes, keyRows = ""] = onlyRow(
    await verificationQuery<Columns>(statement, values, timeoutMs),
  );
  learn(databaseNowMs, changes && toChangeReport(changes));

  const lines = keyRows.split("\n");
  let nextLine = 0;
  return wanted.map((item) => {
    if (typeof item !== "string") return isFresh(item) ? item : undefined;
    const line = lines[nextLine++];
    return line ? parseLine(line, versionWhenSent) : undefined;
  });
}

function parseLine(line: string, readAtVersion: number): KeyRow {
  const tab = line.indexOf("\t");
  if (tab === -1) return toKeyRow(line, readAtVersion);
  const key = toKeyRow(line.slice(0, tab), readAtVersion);
  const { resource, clientId, expiresAtMs } = ACCESS_TOKEN_ROW.parse(line.slice(tab));
  return {
    ...key,
    standIn: { kind: "oauth", resource, clientId, expiresAtMs },
    goodUntilMs: Math.min(key.goodUntilMs, expiresAtMs),
  };
}

const keyReads = perThread("key-reads", () =>
  batched({ maxStatements: 2, sendAtSize: 16, staggerMs: 4 }, (wanted: Wanted[], timeoutMs) =>
    readBatch(READ_BY_LOOKUP, wanted, timeoutMs),
  ),
);

const tokenReads = perThread("token-reads", () =>
  batched({ maxStatements: 1, sendAtSize: 16 }, (wanted: string[], timeoutMs) =>
    readBatch(READ_FOR_TOKENS, wanted, timeoutMs),
  ),
);

/** Asks Postgres whether a remembered row still holds. Returns the row if it does, and undefined if it is stale. */
export function confirmKey(remembered: KeyRow, deadline: number): Promise<KeyRow | undefined> {
  return keyReads()(remembered, deadline);
}

/** Reads the row that has this value in its `lookup` column. That does not yet prove the presented key. */
export function readByLookup(lookup: string, deadline: number): Promise<KeyRow | undefined> {
  return keyReads()(lookup, deadline);
}

/** Reads the row of the key that a token stands for, by the key's id or by the digest of an OAuth access token. */
export function readForToken(keyIdOrDigest: string, deadline: number): Promise<KeyRow | undefined> {
  return tokenReads()(keyIdOrDigest, deadline);
}
