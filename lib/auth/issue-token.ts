import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { mainSpace } from "@/lib/policy/format";
import { scopesSchema, spaceSchema } from "@/lib/policy/schemas";
import type { Demand } from "@/lib/verification/decide";
import { writeToken } from "@/lib/verification/short-lived";
import { requireNoShortLivedToken, toCaller } from "./caller";
import { requireMayWrite } from "./checks";
import { countManagement } from "./count-management";
import { readCredential } from "./credential";
import { findKeyOfUser, identify } from "./identify";
import { checkAndSpend } from "./spend";

export const tokenRequestSchema = z
  .strictObject({
    ttlSeconds: z.int().min(1).max(3600).default(300),
    scopes: scopesSchema.nullish().describe("Some of the key's. Default: all of them."),
    space: spaceSchema.optional().describe("For a user: the space of the key to act through. Default: the main one."),
  })
  .meta({ id: "TokenRequest" });

export const tokenSchema = z.object({ token: z.string(), expiresAt: z.iso.datetime() }).meta({ id: "Token" });

/** Issues a short-lived token for the calling key, or for the key that a user acts through. It spends nothing. */
export async function issueToken(
  exchange: Exchange,
  { ttlSeconds, scopes = null, space }: z.output<typeof tokenRequestSchema>,
): Promise<z.output<typeof tokenSchema>> {
  const credential = readCredential(exchange.headers);
  const sender = await identify(exchange, credential, space ?? null);
  requireMayWrite(exchange, credential, sender);
  const key = sender.key ?? (await findKeyOfUser(exchange, sender, space ?? mainSpace()));
  if (!key) throw new ApiError("key_required", "a token stands for a key, and this account has no active one");

  const demand: Demand = {
    scopes: scopes ?? [],
    ip: exchange.ip,
    // A key's allowed IP addresses apply only where the key itself was sent.
    fromAnywhere: credential.kind !== "key",
    cost: null,
    deferUsageCount: true,
  };
  const { identity } = await checkAndSpend(exchange, credential, { ...sender, key }, demand);
  const caller = toCaller(identity, exchange);
  // A token must not renew itself by asking for another.
  await countManagement(caller, () => requireNoShortLivedToken(caller));

  const expiresAtMs = Math.min(Date.now() + ttlSeconds * 1000, key.expiresAt?.getTime() ?? Infinity);
  const token = writeToken({ keyId: key.id, expiresAtMs, scopes });
  return { token, expiresAt: new Date(expiresAtMs).toISOString() };
}
