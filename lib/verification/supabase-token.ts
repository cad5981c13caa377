import { randomUUID } from "node:crypto";
import { SignJWT } from "jose";
import { settings } from "@/lib/base/settings";
import type { Scopes } from "@/lib/policy/scopes";

const LIFETIME_SECONDS = 60;

export const NO_SIGNING_KEY = "supabaseToken: needs the setting SUPABASE_SIGNING_KEY";

export type KeyClaims = { keyId: string | null; scopes: Scopes; createdBy: string | null };

/**
 * A JWT with which a backend queries the project's Data API as this account. Its session does not exist, so Auth refuses
 * it. With no `session_id` at all, Auth would let it change the user's password.
 */
export function signSupabaseToken(accountId: string, keyward: KeyClaims): Promise<string> {
  const { SUPABASE_SIGNING_KEY: signing, SUPABASE_URL } = settings();
  if (!signing) throw new Error(NO_SIGNING_KEY);
  // Supabase's own policies for anonymous visitors and second factors admit no token that lacks these two.
  const assurance = { is_anonymous: false, aal: "aal1" };
  return new SignJWT({ role: "authenticated", ...assurance, session_id: randomUUID(), keyward })
    .setProtectedHeader({ alg: signing.alg, kid: signing.kid, typ: "JWT" })
    .setIssuer(`${SUPABASE_URL}/auth/v1`)
    .setAudience("authenticated")
    .setSubject(accountId)
    .setIssuedAt()
    .setExpirationTime(`${LIFETIME_SECONDS}s`)
    .sign(signing.key);
}
