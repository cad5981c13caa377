// Step 1 of `authenticate`: which credential a request carries. Nothing is verified yet.
import { decodeJwt, type JWTPayload } from "jose";
import { settings } from "@/lib/base/settings";
import { type Presented, readPresented } from "@/lib/verification/presented";

/** A secret from a header. The kind `key` includes what stands for a key, such as a short-lived token. */
export type HeaderCredential = Presented & { kind: "key" | "supabase-jwt" | "clerk-jwt" };

/** The kind `cookie` means that no header holds a credential. The request may have no session cookie either. */
export type SentCredential = HeaderCredential | { kind: "cookie"; looksLikeKey: false };

/** A header comes before the cookies, and a bad one never falls through to them. */
export function readCredential(headers: Pick<Headers, "get">): SentCredential {
  const presented = readPresented(headers);
  if (!presented) return { kind: "cookie", looksLikeKey: false };
  return { kind: kindOf(presented), secret: presented.secret, looksLikeKey: presented.looksLikeKey };
}

function kindOf({ secret, looksLikeKey }: Presented): HeaderCredential["kind"] {
  if (looksLikeKey) return "key";
  const claims = readUnverifiedClaims(secret);
  // An imported key, or one with a former prefix, can look like anything. So whatever is not a JWT is tried as a key.
  if (!claims) return "key";
  const { CLERK_ISSUER } = settings();
  return CLERK_ISSUER && claims.iss === CLERK_ISSUER ? "clerk-jwt" : "supabase-jwt";
}

/** Returns what a JWT claims, without checking its signature. Returns null if the text is not a JWT. */
export function readUnverifiedClaims(token: string): JWTPayload | null {
  try {
    return /^[\w-]+\.[\w-]+\.[\w-]*$/.test(token) ? decodeJwt(token) : null;
  } catch {
    return null;
  }
}
