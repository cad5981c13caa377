import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import type { Exchange } from "@/lib/http/exchange";
import { mainSpace } from "@/lib/policy/format";
import { scopesSchema, spaceSchema } from "@/lib/policy/schemas";
import { readPresented } from "@/lib/verification/presented";
import { writeToken } from "@/lib/verification/short-lived";
import { enforce, identify, keyOfUser } from "./authenticate";
import { requireNoToken } from "./caller";
import { countManagement } from "./count-management";

export const tokenRequestSchema = z.strictObject({
  ttlSeconds: z.int().min(1).max(3600).default(300),
  scopes: scopesSchema.nullish().describe("Some of the key's. Default: all of them."),
  space: spaceSchema.optional().describe("For a user: the space of the key to act through. Default: the main one."),
});

export const tokenSchema = z.object({ token: z.string(), expiresAt: z.iso.datetime() }).meta({ id: "Token" });

/** A token for the calling key, or for the key that a user acts through. It spends nothing. */
export async function issueToken(
  exchange: Exchange,
  { ttlSeconds, scopes = null, space }: z.output<typeof tokenRequestSchema>,
): Promise<z.output<typeof tokenSchema>> {
  const presented = readPresented(exchange.headers);
  const identity = await identify(exchange, presented, space ?? null, { toWrite: true });
  const key = identity.key ?? (await keyOfUser(exchange, identity, space ?? mainSpace()));
  if (!key) throw new ApiError("key_required", "a token stands for a key, and this account has no active one");
  const demand = {
    scopes: scopes ?? [],
    ip: exchange.ip,
    fromAnywhere: !identity.key,
    cost: null,
    isCountedLater: true,
  };
  const caller = await enforce({ ...identity, key }, demand, exchange, presented ?? { claimsKey: false });
  await countManagement(caller, () => requireNoToken(caller));
  const expiresAtMs = Math.min(Date.now() + ttlSeconds * 1000, key.expiresAt?.getTime() ?? Infinity);
  return { token: writeToken([key.id, expiresAtMs, scopes]), expiresAt: new Date(expiresAtMs).toISOString() };
}
