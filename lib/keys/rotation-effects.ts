import { type Membership, mayRotateKey } from "@/lib/policy/roles";
import { appsOf } from "./apps";
import { getKey, getPredecessor } from "./list";
import { unknownKey } from "./rows";

/** What decides the outcome of rotating a key, as it is now. */
export type RotationEffects = {
  enabled: boolean;
  expiresAt: string | null;
  /** The key that it replaced, if that is still in its grace. The rotation ends it. */
  earlierKey: { hint: string; expiresAt: string | null } | null;
  /** The names of the connected apps that act as it. They move to the new key. */
  apps: string[];
};

export async function rotationEffects(
  tenant: string | (Membership & { accountId: string }),
  id: string,
): Promise<RotationEffects> {
  const key = await getKey(tenant, id);
  if (!key || (typeof tenant !== "string" && !mayRotateKey(tenant, key))) throw unknownKey();
  const earlier = await getPredecessor(key);
  return {
    enabled: key.enabled,
    expiresAt: key.expiresAt,
    earlierKey: earlier ? { hint: earlier.hint, expiresAt: earlier.expiresAt } : null,
    apps: await appsOf(key),
  };
}
