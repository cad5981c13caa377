import { createHmac, hash, randomBytes, timingSafeEqual } from "node:crypto";
import argon2 from "argon2";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";

/** `secretId` is a fingerprint of the server secret that went into the hash. Plain SHA-256 has none. */
export type StoredHash = { keyHash: string; secretId: string | null };

type ServerSecret = { id: string; bytes: Buffer };

const serverSecrets = perThread("server-secrets", (): ServerSecret[] =>
  settings().API_KEY_HMAC_SECRET.map((secret) => ({
    id: createHmac("sha256", secret).update("keyward secret id").digest("hex").slice(0, 12),
    bytes: Buffer.from(secret),
  })),
);

export function serverSecretIds(): string[] {
  return serverSecrets().map((secret) => secret.id);
}

/** A key's SHA-256, in hex. */
export function digestOf(key: string): string {
  return hash("sha256", key);
}

/** What a key's row is found by. Half a digest finds a row, but only the stored hash proves the key. */
export function lookupOf(digest: string): string {
  return digest.slice(0, 32);
}

export function sha256Hash(digest: string): StoredHash {
  return { keyHash: `$sha256$${digest}`, secretId: null };
}

function hmacHash(key: string, secret: ServerSecret): string {
  return `$hmac-sha256$${createHmac("sha256", secret.bytes).update(key).digest("hex")}`;
}

/** Hashes with the configured scheme and the first server secret. */
export async function hashKey(key: string): Promise<StoredHash> {
  const { API_KEY_HASH, API_KEY_ARGON2_MEMORY_KIB, API_KEY_ARGON2_PASSES } = settings();
  const [secret] = serverSecrets() as [ServerSecret];
  if (API_KEY_HASH === "sha256") return sha256Hash(digestOf(key));
  if (API_KEY_HASH === "hmac-sha256") return { keyHash: hmacHash(key, secret), secretId: secret.id };
  // A costly hash protects secrets that can be guessed. A key has 256 random bits, so the default cost is light.
  const keyHash = await argon2.hash(key, {
    type: argon2.argon2id,
    memoryCost: API_KEY_ARGON2_MEMORY_KIB,
    timeCost: API_KEY_ARGON2_PASSES,
    parallelism: 1,
    salt: randomBytes(16),
    secret: secret.bytes,
  });
  return { keyHash, secretId: secret.id };
}

function sameText(left: string, right: string): boolean {
  return left.length === right.length && timingSafeEqual(Buffer.from(left), Buffer.from(right));
}

export function isArgon2(keyHash: string): boolean {
  return keyHash.startsWith("$argon2id$");
}

/** False also for an unknown scheme, and for a server secret that is no longer listed. */
export async function matchesHash(key: string, { keyHash, secretId }: StoredHash): Promise<boolean> {
  if (keyHash.startsWith("$sha256$")) return sameText(keyHash, sha256Hash(digestOf(key)).keyHash);
  const secret = serverSecrets().find((candidate) => candidate.id === secretId);
  if (!secret) return false;
  if (keyHash.startsWith("$hmac-sha256$")) return sameText(keyHash, hmacHash(key, secret));
  return isArgon2(keyHash) && argon2.verify(keyHash, key, { secret: secret.bytes });
}

/** Whether `hashKey` would use the same scheme, cost and secret today. */
export function isCurrentHash({ keyHash, secretId }: StoredHash): boolean {
  const { API_KEY_HASH: scheme, API_KEY_ARGON2_MEMORY_KIB: memory, API_KEY_ARGON2_PASSES: passes } = settings();
  const start = scheme === "argon2id" ? `$argon2id$v=19$m=${memory},t=${passes},p=1$` : `$${scheme}$`;
  if (!keyHash.startsWith(start)) return false;
  return scheme === "sha256" || secretId === serverSecrets()[0]?.id;
}
