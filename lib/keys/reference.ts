import { and, desc, eq, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { asAccount, type Tenant } from "@/lib/db/client";
import { isStorable } from "@/lib/http/input";
import { parseKeyId } from "@/lib/policy/ids";
import { type StoredKey, UNNAMED } from "@/lib/policy/view";
import { findKey } from "@/lib/verification/path";
import { keys } from "@/supabase/schema/keys";
import { isUsable, selectKeys } from "./rows";

const MAX_MATCHES = 100;

export const keyReferenceSchema = z.strictObject({
  key: z
    .string()
    .trim()
    .refine(isStorable, "must be valid Unicode with no NUL")
    .describe("A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz."),
});

/** The id of the key that `text` is, or that it spells. */
export async function idMeantBy(text: string): Promise<string | null> {
  return (await findKey(text))?.id ?? parseKeyId(text);
}

export function hasHint(text: string): SQL | undefined {
  const [prefix = "", tail, ...rest] = text.split(/…|\.{3}/);
  if (!(prefix || tail) || rest.length > 0) return undefined;
  // The hint of a key with no tail ends as its id does.
  const ends = sql`${tail} in (${keys.keyTail}, '#' || right(${keys.id}, 5))`;
  return and(eq(keys.keyPrefix, prefix), tail ? ends : undefined);
}

/**
 * The account's keys, in any state, that a person could mean by `text`. A whole key or an id means one key alone.
 * Usable keys come first, then expired ones, then revoked ones.
 */
export async function keysMeantBy(tenant: Tenant, text: string): Promise<StoredKey[]> {
  const id = await idMeantBy(text);
  const where = id ? eq(keys.id, id) : or(sql`coalesce(${keys.name}, ${UNNAMED}) = ${text}`, hasHint(text));
  const orderBy = [sql`(${isUsable}) desc`, sql`revoked_at is not null`, desc(keys.id)];
  return asAccount(tenant, (tx) => selectKeys(tx, { where, orderBy, limit: MAX_MATCHES }));
}
