import { and, eq } from "drizzle-orm";
import { ApiError } from "@/lib/base/errors";
import { query } from "@/lib/db/client";
import { hasHint, idMeantBy } from "@/lib/keys/reference";
import { hasAccount, selectKeys, unknownKey } from "@/lib/keys/rows";
import type { StoredKey } from "@/lib/policy/view";
import { keys } from "@/supabase/schema/keys";
import { type AccountView, selectAccountView } from "./view";

const MAX_NAMED = 5;

/** For admins: the one key, of any account and in any state, that has this value, id or hint. */
export async function findAnyKey(text: string): Promise<{ key: StoredKey; account: AccountView }> {
  const id = await idMeantBy(text);
  const where = id ? eq(keys.id, id) : hasHint(text);
  if (!where) throw unknownKey();
  return query(async (db) => {
    const [key, ...others] = await selectKeys(db, { where: and(where, hasAccount), limit: MAX_NAMED });
    if (!key) throw unknownKey();
    if (others.length === 0) return { key, account: await selectAccountView(db, key.accountId) };
    const ids = [key, ...others].map((match) => match.id).join(", ");
    throw new ApiError("conflict", `Several keys have this hint, such as ${ids}. Give an id or the whole key.`);
  });
}
