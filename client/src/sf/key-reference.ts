import { KeywardError } from "../error.js";
import type { Key, KeyStatus } from "../types.js";
import { clientFor, connect, type Flags, serverUrl, tryWhoami } from "./config.js";
import { type Owner, ownerOf } from "./teams.js";

const KEY_ID = /^(?:key|k)_([0-7][0-9A-HJKMNP-TV-Z]{25})$/;
const STATUSES_BY_PREFERENCE: KeyStatus[][] = [["active", "disabled"], ["expired"], ["revoked"]];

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

/**
 * Finds keys on a server of release 0.1.0, which has no route for that. Its list lacks a hint's last characters, so
 * those are ignored. A whole key is found by asking who holds it, which works only while the key does.
 */
async function findInList(flags: Flags, text: string): Promise<Key[]> {
  const keys = await allKeys(connect(flags));
  const hint = text.replace(/(…|\.{3}).{0,4}$/, "");
  const matches = keys.filter(({ name, keyPrefix }) => name === text || (hint && keyPrefix === hint));
  if (matches.length > 0) return matches;
  const holder = await tryWhoami(clientFor(serverUrl(flags), text));
  return keys.filter(({ id }) => holder?.via === "key" && id === holder.key?.id);
}

async function findMatches(flags: Flags, text: string): Promise<Key[]> {
  try {
    const owner = await ownerOf(flags);
    const { keys } = await owner.apiKeys.find(text);
    return keys;
  } catch (error) {
    if (error instanceof KeywardError && error.status === 405) return findInList(flags, text);
    throw error;
  }
}

/** A rotated key and its replacement have the same name, so a name means the keys that still work, if there are any. */
function preferWorking(keys: Key[]): Key[] {
  for (const statuses of STATUSES_BY_PREFERENCE) {
    const found = keys.filter(({ status }) => statuses.includes(status));
    if (found.length > 0) return found;
  }
  return [];
}

/** The id of the key that a person means by an id, a name, a hint or the whole key. No error quotes what they gave. */
export async function resolveKey(flags: Flags, given: string): Promise<string> {
  const text = given.trim();
  if (KEY_ID.test(text)) return text.replace(KEY_ID, "key_$1");
  const matches = await findMatches(flags, text);
  const isName = matches.every(({ name }) => name === text);
  const [key, ...others] = isName ? preferWorking(matches) : matches;
  if (!key)
    throw new KeywardError("not_found", "None of your keys has that id, name, hint or value. See `sf keys list`.");
  if (others.length > 0) throw new AmbiguousKey([key, ...others]);
  return key.id;
}
