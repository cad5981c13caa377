import { KeywardError } from "../error.js";
import type { Key, KeyStatus } from "../types.js";
import { clientFor, connect, type Flags, serverUrl } from "./config.js";
import { type Owner, ownerOf } from "./teams.js";

const KEY_ID = /^(?:key|k)_([0-7][0-9A-HJKMNP-TV-Z]{25})$/;
const BY_PREFERENCE: KeyStatus[][] = [["active", "disabled"], ["expired"], ["revoked"]];

export class AmbiguousKey extends Error {
  readonly code = "ambiguous_key";
  readonly matches: Key[];

  constructor(matches: Key[]) {
    super("More than one key matches. Give the id of one:");
    this.matches = matches;
  }
}

export async function allKeys({ apiKeys }: Owner, status?: KeyStatus): Promise<Key[]> {
  const keys: Key[] = [];
  let cursor: string | undefined;
  do {
    const page = await apiKeys.list({ status, cursor });
    keys.push(...page.keys);
    cursor = page.nextCursor;
  } while (cursor);
  return keys;
}

/** Release 0.1.0 cannot look keys up. It knows a whole key only while that works, and lists no key's last characters. */
async function findInList(flags: Flags, text: string): Promise<Key[]> {
  const keys = await allKeys(connect(flags));
  const hint = text.replace(/(…|\.{3}).{0,4}$/, "");
  const matches = keys.filter(({ name, keyPrefix }) => name === text || (hint && keyPrefix === hint));
  if (matches.length > 0) return matches;
  const holder = await clientFor(serverUrl(flags), text)
    .whoami()
    .catch(() => undefined);
  return keys.filter(({ id }) => holder?.via === "key" && id === holder.key?.id);
}

async function findMatches(flags: Flags, text: string): Promise<Key[]> {
  try {
    return (await (await ownerOf(flags)).apiKeys.find(text)).keys;
  } catch (error) {
    if (error instanceof KeywardError && error.status === 405) return findInList(flags, text);
    throw error;
  }
}

/** The id of the key that a person means by an id, a name, a hint or the whole key. No error repeats `given`. */
export async function resolveKey(flags: Flags, given: string): Promise<string> {
  const text = given.trim();
  if (KEY_ID.test(text)) return text.replace(KEY_ID, "key_$1");
  const matches = await findMatches(flags, text);
  // Rotation hands a name on, so a name means the keys that still work. A hint is one key's own, whatever its state.
  const groups = matches.every(({ name }) => name === text)
    ? BY_PREFERENCE.map((statuses) => matches.filter(({ status }) => statuses.includes(status)))
    : [matches];
  const [key, ...others] = groups.find((group) => group.length > 0) ?? [];
  if (!key)
    throw new KeywardError("not_found", "None of your keys has that id, name, hint or value. See `sf keys list`.");
  if (others.length > 0) throw new AmbiguousKey([key, ...others]);
  return key.id;
}
