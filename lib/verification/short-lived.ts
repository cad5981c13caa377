// A short-lived token stands for a key, for less time and perhaps fewer scopes. It is signed, and stored nowhere.
import { perThread } from "@/lib/base/per-thread";
import { createSigner } from "@/lib/base/sign";
import { commonScopes, type Scopes } from "@/lib/policy/scopes";
import type { KeyRow } from "./key-row";

const PREFIX = "sf_token_";

export type TokenClaims = { keyId: string; expiresAtMs: number; scopes: Scopes };

/** What is signed. Instances of other releases write and read these positions too, so they cannot move. */
type SignedClaims = [keyId: string, expiresAtMs: number, scopes: Scopes];

const signer = perThread("short-lived-tokens", () => createSigner<SignedClaims>("short-lived token"));

export function writeToken({ keyId, expiresAtMs, scopes }: TokenClaims): string {
  return PREFIX + signer().sign([keyId, expiresAtMs, scopes]);
}

/** Undefined for anything but a token that this installation signed, expired or not. */
export function readToken(text: string): TokenClaims | undefined {
  if (!text.startsWith(PREFIX)) return undefined;
  const signed = signer().open(text.slice(PREFIX.length));
  if (!signed) return undefined;
  const [keyId, expiresAtMs, scopes] = signed;
  return { keyId, expiresAtMs, scopes };
}

/** A copy of the key's row, with the earlier of the two expiries and only the scopes that both have. */
export function narrowedBy(key: KeyRow, token: TokenClaims): KeyRow {
  const hasTokenExpired = token.expiresAtMs <= Date.now();
  const keyExpiresFirst = key.expiresAt !== null && key.expiresAt.getTime() < token.expiresAtMs;
  return {
    ...key,
    status: key.status === "active" && hasTokenExpired ? "expired" : key.status,
    expiresAt: keyExpiresFirst ? key.expiresAt : new Date(token.expiresAtMs),
    scopes: commonScopes(key.scopes, token.scopes),
    standIn: { kind: "token" },
    validAnswerStart: undefined,
  };
}
