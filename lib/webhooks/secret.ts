import { randomBytes } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { sealForServer, unsealForServer } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { webhooks } from "@/supabase/schema/webhooks";

const PURPOSE = "webhook secret";

/** An endpoint's signing secret, and the `Authorization` header that its receiver wants, if any. */
export type Secrets = { secret: string; authorization: string | null };

type Sealed = Pick<typeof webhooks.$inferSelect, "sealedSecret" | "sealedAuthorization">;

export function newSigningSecret(): string {
  return `whsec_${randomBytes(32).toString("base64")}`;
}

export async function sealAuthorization(authorization: string | null): Promise<string | null> {
  return authorization && sealForServer(authorization, PURPOSE);
}

export async function sealSecrets({ secret, authorization }: Secrets): Promise<Sealed> {
  return {
    sealedSecret: await sealForServer(secret, PURPOSE),
    sealedAuthorization: await sealAuthorization(authorization),
  };
}

/**
 * Decrypts an endpoint's secrets with any listed server secret, and encrypts them again with the first if that is
 * another. Null if none fits.
 */
export async function openSecrets({
  id,
  sealedSecret,
  sealedAuthorization,
}: Sealed & { id: string }): Promise<Secrets | null> {
  const secret = await unsealForServer(sealedSecret, PURPOSE);
  const authorization = sealedAuthorization === null ? undefined : await unsealForServer(sealedAuthorization, PURPOSE);
  if (secret === null || authorization === null) return null;
  const secrets = { secret: secret.text, authorization: authorization?.text ?? null };
  if (secret.isOutdated || authorization?.isOutdated) {
    const resealed = await sealSecrets(secrets);
    const unchanged = sql`(sealed_secret, sealed_authorization) is not distinct from (${sealedSecret}::text, ${sealedAuthorization}::text)`;
    await query((db) =>
      db
        .update(webhooks)
        .set(resealed)
        .where(and(eq(webhooks.id, id), unchanged)),
    );
  }
  return secrets;
}

/** Encrypts every endpoint's secrets with the first server secret, so that the others can be dropped. */
export async function resealSigningSecrets(): Promise<void> {
  if (settings().API_KEY_HMAC_SECRET.length === 1) return;
  for (const endpoint of await query((db) => db.select().from(webhooks))) await openSecrets(endpoint);
}
