import { and, desc, eq, or, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { settings } from "@/lib/base/settings";
import { asAccount, type Tenant } from "@/lib/db/client";
import { isStorable } from "@/lib/http/input";
import { keyHints } from "@/lib/policy/format";
import { parseKeyId } from "@/lib/policy/ids";
import { type StoredKey, UNNAMED } from "@/lib/policy/view";
import { findKey } from "@/lib/verification/find";
import { keys } from "@/supabase/schema/keys";
import { isUsable, selectKeys } from "./rows";

const MAX_MATCHES = 100;

/** How many parts of a pasted line are tried as keys. Each costs a query. */
const MAX_CANDIDATES = 5;

/**
 * Matches plain words, as in the name sf_live_backend_worker. A real key has capitals, or longer parts between
 * separators.
 */
const WORDS = /^(?:[a-z\d]{1,15}(?:[_-]|$))+$/;

export const keyReferenceSchema = z.strictObject({
  key: z
    .string()
    .trim()
    .refine(isStorable, "must be valid Unicode with no NUL")
    .describe("A whole key, an id, a name, or a hint such as sf_live_Ab3d or sf_live_Ab3d…9xYz."),
});

/** The parts of `text` that look like a key of a configured space, whether or not such a key exists. */
function keyShapesIn(text: string): string[] {
  return settings().KEY_SPACES.flatMap(({ prefix }) => {
    const start = text.indexOf(prefix);
    const secret = start < 0 ? undefined : /^[\w-]{16,}/.exec(text.slice(start + prefix.length))?.[0];
    return secret && !WORDS.test(secret) ? [prefix + secret] : [];
  });
}

/**
 * The id of the key that `text` refers to. It may be an id, a whole key, or a line such as `Bearer <key>` or
 * `API_KEY=<key>`.
 */
export async function idMeantBy(text: string): Promise<string | null> {
  // An imported key may have any shape.
  const longWords = text.match(/[\w.+/-]{16,}=*(?![\w.+/=-])/g) ?? [];
  const candidates = [...new Set([text, ...keyShapesIn(text), ...longWords])].slice(0, MAX_CANDIDATES);
  for (const candidate of candidates) {
    const key = await findKey(candidate);
    if (key) return key.id;
  }
  return parseKeyId(text);
}

/**
 * Makes `text` safe for a URL. Anything shaped like a key is cut to its hint, since an unknown key may be a mistyped
 * real one.
 */
export function withoutSecret(text: string): string {
  const [shape] = keyShapesIn(text);
  return shape ? keyHints(shape).keyPrefix : text;
}

/**
 * The condition for keys whose hint is `text`, such as sf_live_Ab3d or sf_live_Ab3d…9xYz. Undefined if it is no hint.
 */
export function hasHint(text: string): SQL | undefined {
  const [prefix = "", tail, ...rest] = text.split(/…|\.{3}/);
  if (!(prefix || tail) || rest.length > 0) return undefined;
  // A key that was imported by its hash has no tail. Its hint ends in "#" and the end of its id instead.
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
