import { createHmac, createSecretKey, type KeyObject, timingSafeEqual } from "node:crypto";
import { deriveKey } from "./seal";
import { settings } from "./settings";

export type Signer<Claims> = {
  sign(claims: Claims): string;
  /** Undefined unless a server secret that is still listed signed exactly this text, for this purpose. */
  open(text: string): Claims | undefined;
};

/** Signs texts that Keyward hands out and must trust when they come back. Whoever holds one can read its claims. */
export function createSigner<Claims>(purpose: string): Signer<Claims> {
  // Node takes several times longer over an HMAC whose key is a plain buffer.
  const keys = settings().API_KEY_HMAC_SECRET.map((secret) => createSecretKey(deriveKey(secret, purpose)));
  const signature = (body: string, key: KeyObject): string =>
    createHmac("sha256", key).update(body).digest("base64url");
  return {
    sign(claims) {
      const body = Buffer.from(JSON.stringify(claims)).toString("base64url");
      return body + signature(body, keys[0] as KeyObject);
    },
    open(text) {
      // The signature is the last 43 characters: a SHA-256 in base64url.
      const [, body = "", given] = /^([\w-]+)([\w-]{43})$/.exec(text) ?? [];
      if (!given || !keys.some((key) => timingSafeEqual(Buffer.from(given), Buffer.from(signature(body, key)))))
        return undefined;
      return JSON.parse(Buffer.from(body, "base64url").toString());
    },
  };
}
