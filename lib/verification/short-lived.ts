import { shared } from "@/lib/base/per-thread";
import { createSigner } from "@/lib/base/sign";
import { commonScopes, type Scopes } from "@/lib/policy/scopes";
import type { LiveKey } from "./live-key";

const PREFIX = "sf_token_";

/** All that there is of a token: nothing about it is stored. */
export type TokenClaims = [keyId: string, expiresAtMs: number, scopes: Scopes];

const signer = shared("short-lived-tokens", () => createSigner<TokenClaims>("short-lived token"));

export function writeToken(claims: TokenClaims): string {
  return PREFIX + signer().sign(claims);
}

/** Undefined for anything but a token that this installation signed, expired or not. */
export function readToken(text: string): TokenClaims | undefined {
  return text.startsWith(PREFIX) ? signer().open(text.slice(PREFIX.length)) : undefined;
}

/** The key as its token may use it: for less time, and perhaps fewer scopes. */
export function narrowedBy(key: LiveKey, [, expiresAtMs, scopes]: TokenClaims): LiveKey {
  return {
    ...key,
    status: key.status === "active" && expiresAtMs <= Date.now() ? "expired" : key.status,
    expiresAt: key.expiresAt && key.expiresAt.getTime() < expiresAtMs ? key.expiresAt : new Date(expiresAtMs),
    scopes: commonScopes(key.scopes, scopes),
    standIn: { kind: "token" },
    answer: undefined,
  };
}
