// Proving a key. A row is found by half of the key's SHA-256, and only the row's stored hash shows that the key is the
// right one. Argon2 is slow, so a key is checked once, and the result is kept.
import { and, eq } from "drizzle-orm";
import { LRUCache } from "lru-cache";
import pLimit from "p-limit";
import { unavailable } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { query } from "@/lib/db/client";
import { hashKey, isArgon2, isCurrentHash, matchesHash, type StoredHash } from "@/lib/policy/hash";
import { keys } from "@/supabase/schema/keys";
import { STEP_TIMEOUT_MS } from "./batch";

const OVERLOADED = "too many keys are waiting to be hashed";
const MAX_PROVEN_KEYS = 50_000;
const MAX_WAITING_REHASHES = 1000;
const MAX_WAITING_CHECKS = 10_000;
/** Enough to keep Node's thread pool busy. The rest wait here, since the pool's own queue has no bound or deadline. */
const PARALLEL_CHECKS = 32;

// From a key's digest to the stored hash that it matched. The key itself is not kept. A match never stops being true,
// so keeping it cannot delay a revocation.
const provenHashes = perThread("proven-hashes", () => new LRUCache<string, string>({ max: MAX_PROVEN_KEYS }));

const hashChecks = perThread("hash-checks", () => ({
  underWay: new Map<string, Promise<boolean>>(),
  fewAtATime: pLimit(PARALLEL_CHECKS),
}));

const rehashes = perThread("rehashing", () => ({ keyIds: new Set<string>(), oneAtATime: pLimit(1) }));

/** Whether the key with this digest has already matched this hash. */
export function isProven(digest: string, stored: StoredHash): boolean {
  return provenHashes().get(digest) === stored.keyHash;
}

/** Checks a key against its row's hash. A hash made with an older scheme, cost or server secret is then replaced. */
export async function prove(keyId: string, secret: string, digest: string, stored: StoredHash): Promise<boolean> {
  if (!(await checkHash(secret, digest, stored))) return false;
  if (isCurrentHash(stored)) provenHashes().set(digest, stored.keyHash);
  else rehashLater(keyId, secret, stored);
  return true;
}

/** Requests that bring the same key at once share one Argon2 check. A check that has waited too long gets a 503. */
function checkHash(secret: string, digest: string, stored: StoredHash): Promise<boolean> {
  if (!isArgon2(stored.keyHash)) return matchesHash(secret, stored);

  const { underWay, fewAtATime } = hashChecks();
  const checkId = digest + stored.keyHash;
  const sameCheck = underWay.get(checkId);
  if (sameCheck) return sameCheck;
  if (underWay.size >= MAX_WAITING_CHECKS) throw unavailable(OVERLOADED);

  const deadline = performance.now() + STEP_TIMEOUT_MS;
  const check = fewAtATime(() => {
    if (performance.now() > deadline) throw unavailable(OVERLOADED);
    return matchesHash(secret, stored);
  }).finally(() => underWay.delete(checkId));
  underWay.set(checkId, check);
  return check;
}

/** The request does not wait for this. A rehash that is skipped or fails is tried again at the key's next use. */
function rehashLater(keyId: string, secret: string, outdated: StoredHash): void {
  const { keyIds, oneAtATime } = rehashes();
  if (keyIds.has(keyId) || keyIds.size >= MAX_WAITING_REHASHES) return;
  keyIds.add(keyId);
  oneAtATime(() => rehash(keyId, secret, outdated))
    .catch((error) => log().warn({ keyId, error }, "could not re-hash a key"))
    .finally(() => keyIds.delete(keyId));
}

async function rehash(keyId: string, secret: string, outdated: StoredHash): Promise<void> {
  const current = await hashKey(secret);
  const isUnchanged = and(eq(keys.id, keyId), eq(keys.keyHash, outdated.keyHash));
  await query((db) => db.update(keys).set(current).where(isUnchanged));
}
