import { eq } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { type Membership, mayChangeKey } from "@/lib/policy/roles";
import type { StoredKey } from "@/lib/policy/view";
import { oauthGrants } from "@/supabase/schema/oauth";
import { getKey } from "./list";
import { unknownKey } from "./rows";

/** The names of the connected apps that act as `key`. */
export async function appsOf(key: StoredKey): Promise<string[]> {
  const apps = await query((db) =>
    db
      .selectDistinct({ name: oauthGrants.clientName })
      .from(oauthGrants)
      .where(eq(oauthGrants.keyId, key.id))
      .orderBy(oauthGrants.clientName),
  );
  return apps.map(({ name }) => name);
}

/** The apps that revoking a key would stop. To a member who may not revoke it, the key is not found. */
export async function appsAtStake(
  tenant: string | (Membership & { accountId: string }),
  id: string,
): Promise<string[]> {
  const key = await getKey(tenant, id);
  if (!key || (typeof tenant !== "string" && !mayChangeKey(tenant, key))) throw unknownKey();
  return appsOf(key);
}
