import { randomBytes } from "node:crypto";
import { and, eq } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { deriveKey, seal, unseal } from "@/lib/seal";
import { settings } from "@/lib/settings";
import { webhooks } from "@/supabase/schema/webhooks";

const PURPOSE = "webhook secret";

function sealSecret(secret: string): Promise<string> {
  return seal(secret, deriveKey(settings().API_KEY_HMAC_SECRET[0], PURPOSE));
}

export async function newSigningSecret(): Promise<{ secret: string; sealedSecret: string }> {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  return { secret, sealedSecret: await sealSecret(secret) };
}

/** Opens an endpoint's secret with any listed server secret, and moves it under the first. Null if none fits. */
export async function openSigningSecret({
  id,
  sealedSecret,
}: {
  id: string;
  sealedSecret: string;
}): Promise<string | null> {
  for (const [index, serverSecret] of settings().API_KEY_HMAC_SECRET.entries()) {
    const secret = await unseal(sealedSecret, deriveKey(serverSecret, PURPOSE)).catch(() => null);
    if (secret === null) continue;
    if (index > 0) {
      const resealed = { sealedSecret: await sealSecret(secret) };
      await query((db) =>
        db
          .update(webhooks)
          .set(resealed)
          .where(and(eq(webhooks.id, id), eq(webhooks.sealedSecret, sealedSecret))),
      );
    }
    return secret;
  }
  return null;
}

/** Moves every endpoint's secret under the first server secret, so that the others can be dropped. */
export async function resealSigningSecrets(): Promise<void> {
  if (settings().API_KEY_HMAC_SECRET.length === 1) return;
  for (const endpoint of await query((db) => db.select().from(webhooks))) await openSigningSecret(endpoint);
}
