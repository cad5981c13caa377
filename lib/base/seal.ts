import { hkdfSync } from "node:crypto";
import { CompactEncrypt, compactDecrypt } from "jose";
import { settings } from "./settings";

/** A 256-bit key for one purpose, so that no two uses of a secret share a key. */
export function deriveKey(secret: string, purpose: string): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, "keyward", purpose, 32));
}

/** Encrypts what must be read back, as a compact JWE with AES-256-GCM. */
export function seal(text: string, key: Uint8Array): Promise<string> {
  return new CompactEncrypt(Buffer.from(text)).setProtectedHeader({ alg: "dir", enc: "A256GCM" }).encrypt(key);
}

/** Rejects unless `key` is the one that sealed it. */
export async function unseal(sealed: string, key: Uint8Array): Promise<string> {
  return Buffer.from((await compactDecrypt(sealed, key)).plaintext).toString();
}

/** Seals under the first server secret. */
export function sealForServer(text: string, purpose: string): Promise<string> {
  return seal(text, deriveKey(settings().API_KEY_HMAC_SECRET[0], purpose));
}

/** Opens with any server secret. Null if none fits; `isOutdated` if it was not the first. */
export async function unsealForServer(
  sealed: string,
  purpose: string,
): Promise<{ text: string; isOutdated: boolean } | null> {
  for (const [index, secret] of settings().API_KEY_HMAC_SECRET.entries()) {
    const text = await unseal(sealed, deriveKey(secret, purpose)).catch(() => null);
    if (text !== null) return { text, isOutdated: index > 0 };
  }
  return null;
}
