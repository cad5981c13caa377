// From a presented secret to its key's row. The secret is a key, a short-lived token or an OAuth access token. All
// three lead to the same kind of row, and are decided alike from there.
import { REQUEST_TIMEOUT_MS } from "@/lib/base/deadline";
import { onlyRow } from "@/lib/db/client";
import { digestOf, lookupOf } from "@/lib/policy/hash";
import { parseKeyId } from "@/lib/policy/ids";
import { STEP_TIMEOUT_MS } from "./batch";
import { type KeyRow, SELECT_KEY, toKeyRow } from "./key-row";
import { memory } from "./memory";
import { verificationQuery } from "./pool";
import { isProven, prove } from "./proof";
import { confirmKey, readByLookup, readForToken } from "./read";
import { narrowedBy, readToken, type TokenClaims } from "./short-lived";

/** Says whether to accept an OAuth access token that was issued for `resource`. Where no such function is given, none is. */
export type Audience = (resource: string) => boolean;

/** The two ways to the row of one secret. */
export type KeyFinder = {
  /** From memory. Postgres has yet to confirm this row, so nothing may be answered from it alone. */
  recall(): KeyRow | undefined;
  /** From Postgres. The row is remembered for the next request. */
  read(deadline: number): Promise<KeyRow | undefined>;
};

const ACCESS_TOKEN_FORMAT = /^[\w-]{43}$/;

/** For the rows that `findOne` reads, which are never remembered. If one ever were, it would count as stale. */
const BEFORE_ANY_VERSION = -1;

export function finderFor(secret: string, audience?: Audience): KeyFinder {
  const token = readToken(secret);
  if (token) return finderForShortLivedToken(token);
  if (audience && ACCESS_TOKEN_FORMAT.test(secret)) return finderForAccessToken(secret, audience);
  return finderForKey(secret);
}

/** A key's row is remembered under the key's SHA-256. */
function finderForKey(secret: string): KeyFinder {
  const digest = digestOf(secret);
  return {
    recall: () => memory().recall(digest),
    read: (deadline) => readAndProveKey(secret, digest, deadline),
  };
}

async function readAndProveKey(secret: string, digest: string, deadline: number): Promise<KeyRow | undefined> {
  const key = await readByLookup(lookupOf(digest), deadline);
  if (!key) return undefined;
  const matchesStoredHash = isProven(digest, key) || (await prove(key.id, secret, digest, key));
  if (!matchesStoredHash) return undefined;
  // A key that matched an outdated hash does not count as proven. It is read each time, until its hash is replaced.
  if (isProven(digest, key)) memory().keep(digest, key);
  return key;
}

/** The token's signature has proven it. All of a key's tokens share one row, remembered under the key's id. */
function finderForShortLivedToken(token: TokenClaims): KeyFinder {
  const { keyId } = token;
  return {
    recall() {
      const key = memory().recall(keyId);
      return key && narrowedBy(key, token);
    },
    async read(deadline) {
      const key = await readForToken(keyId, deadline);
      if (!key) return undefined;
      memory().keep(keyId, key);
      return narrowedBy(key, token);
    },
  };
}

/** An imported key may look just like an access token, so the secret is tried as a key if it is no token for here. */
function finderForAccessToken(secret: string, audience: Audience): KeyFinder {
  const digest = digestOf(secret);
  // Under the bare digest, the token would be recalled as a key, with no check of its resource.
  const nameInMemory = `oauth ${digest}`;
  return {
    recall() {
      const key = memory().recall(nameInMemory);
      return isIssuedFor(audience, key) ? key : memory().recall(digest);
    },
    async read(deadline) {
      const key = await readForToken(digest, deadline);
      if (key) memory().keep(nameInMemory, key);
      return isIssuedFor(audience, key) ? key : readAndProveKey(secret, digest, deadline);
    },
  };
}

function isIssuedFor(audience: Audience, key: KeyRow | undefined): boolean {
  return key?.standIn?.kind === "oauth" && audience(key.standIn.resource);
}

/** The row as it is now, whatever its status: the remembered one if Postgres confirms it, or else a new reading. */
export async function findCurrentRow(finder: KeyFinder): Promise<KeyRow | undefined> {
  const deadline = performance.now() + REQUEST_TIMEOUT_MS;
  const remembered = finder.recall();
  if (remembered && (await confirmKey(remembered, deadline))) return remembered;
  return finder.read(deadline);
}

/** The row of a key itself, whatever its status. No token will do. */
export function findKey(secret: string): Promise<KeyRow | undefined> {
  return findCurrentRow(finderForKey(secret));
}

export function findKeyById(id: string): Promise<KeyRow | undefined> {
  return findOne("k.id = $1", [id]);
}

/** The key that a user acts through: the one they chose if it is theirs and active, or else their oldest active one. */
export function findDefaultKey(accountId: string, space: string, chosenId: string | null): Promise<KeyRow | undefined> {
  return findOne(
    `k.account_id = $1 and k.space = $2 and k.revoked_at is null
      and keyward.key_status(k.revoked_at, k.enabled, k.expires_at) = 'active'
    order by k.id = $3 desc, k.id`,
    [accountId, space, parseKeyId(chosenId ?? "") ?? ""],
  );
}

/** Reads one row in a statement of its own, without the memory. */
async function findOne(condition: string, values: string[]): Promise<KeyRow | undefined> {
  // `server_run` is called only because it fails on a standby, where the row could be out of date.
  const statement = `select (${SELECT_KEY} where ${condition} limit 1), keyward.server_run()`;
  const [json] = onlyRow(await verificationQuery<[json: string | null]>(statement, values, STEP_TIMEOUT_MS));
  return json ? toKeyRow(json, BEFORE_ANY_VERSION) : undefined;
}
