// Advice for a file whose headings come from another system. These guesses are used only to word an error: a column is
// never imported because of one.
import { type Cell, columnOf, hasColumn, KEY_COLUMNS, OWNER_COLUMNS, simplify } from "./columns";
import { isObject } from "./json-values";
import { shown } from "./problems";

/** A heading that probably restricts keys, how to import it, and what the keys could do without it. */
type Restriction = { heading: RegExp; fix: string; ifIgnored: string };

const RESTRICTIONS: Restriction[] = [
  {
    heading:
      /scope|permission|privilege|entitlement|capabilit|abilities|^(roles?|acls?|grants|rights|perms|access(level)?)$/,
    fix: "rename it `scopes`, where a blank cell allows everything, and `[]` nothing",
    ifIgnored: "every key may do everything",
  },
  {
    heading: /^(allowed|source|client)?(ip(s|address(es)?|ranges?|restrictions?)?|cidrs?)$|whitelist|allowlist/,
    fix: "rename it `allowedIps`",
    ifIgnored: "every key works from any address",
  },
  {
    heading: /^(ttl|expiresin|lifetime)/,
    fix: "give the time at which each key ends as `expiresAt`",
    ifIgnored: "every key works for ever",
  },
  {
    heading: /^(expir(es|y|ation)|valid(until|to|thru)|notafter|endsat|enddate)/,
    fix: "rename it `expiresAt`",
    ifIgnored: "every key works for ever",
  },
  {
    heading: /^(is)?(active|enabled|valid)$/,
    fix: "rename it `enabled`",
    ifIgnored: "keys that were switched off work again",
  },
  {
    heading: /^(is)?(disabled|inactive|suspended|blocked|expired)|^(status|state)$/,
    fix: "give it as `enabled`, true for a key that works and false for one that does not",
    ifIgnored: "keys that were switched off work again",
  },
  {
    heading: /^(deleted|revoked|revocation)(at|on|date|time)$/,
    fix: "rename it `revokedAt`",
    ifIgnored: "deleted keys work again",
  },
  { heading: /^(is)?(deleted|revoked)$/, fix: "rename it `revoked`", ifIgnored: "deleted keys work again" },
  {
    heading: /ratelimit|throttl|per(second|minute|hour)$|^(rps|rpm|qps)$/,
    fix: "give it as `rateLimit` and `rateWindowSeconds`",
    ifIgnored: "keys have no rate limit of their own",
  },
  {
    heading: /quota|credits|remaining|limit$|per(day|month)$|^max(requests|uses|calls)$/,
    fix: "give it as `quota`, with `quotaRefill` and `quotaRemaining` if they apply",
    ifIgnored: "keys have no quota of their own",
  },
];

const OWNER =
  /^(user|owner|customer|consumer|account|tenant|org|organi[sz]ation|team|client|reference|custom)(id|uuid|name)?$/;
const KEY = /^(api|access|secret|key)?(token|secret|value|key|plaintext)$/;
const HASH = /hash|digest/;
const MAX_HEADINGS = 30;

function restrictionOf(heading: string): Restriction | undefined {
  return RESTRICTIONS.find((restriction) => restriction.heading.test(simplify(heading)));
}

/** Why a column that Keyward does not know stops the import, and what to do. */
export function unknownColumnAdvice(heading: string): string {
  const restriction = restrictionOf(heading);
  if (!restriction)
    return "it is not a column that can be carried over, and may be a restriction. Remove it, or pass --ignore-columns";
  return `it looks like a restriction; ${restriction.fix}. If it is removed or ignored, ${restriction.ifIgnored}`;
}

export function ignoredColumnWarning(heading: string): string | undefined {
  const restriction = columnOf(heading) ? undefined : restrictionOf(heading);
  return restriction && `The column ${shown(heading)} is ignored, so ${restriction.ifIgnored}.`;
}

/** Whether a heading is one of Keyward's, or another system's usual word for an owner or a key. */
export function isFamiliar(heading: string): boolean {
  return columnOf(heading) !== undefined || [OWNER, KEY, HASH].some((pattern) => pattern.test(simplify(heading)));
}

function ownerAdvice(unknown: Cell[]): string {
  const [heading, value] = unknown.find(([name]) => OWNER.test(simplify(name))) ?? [];
  if (heading === undefined) return "Rename the one that names the owner to `externalId`, or add one";
  return `Rename ${shown(heading)} to \`externalId\`${isObject(value) ? ", with only its id as the value" : ""}`;
}

function keyAdvice(unknown: Cell[]): string {
  const find = (pattern: RegExp): string | undefined => unknown.find(([name]) => pattern.test(simplify(name)))?.[0];
  const key = find(KEY);
  const hash = find(HASH);
  if (key !== undefined) return `Rename ${shown(key)} to \`key\``;
  if (hash !== undefined) return `Rename ${shown(hash)} to \`hash\`, if it is an unsalted SHA-256`;
  return "Rename the one that holds the key to `key`, or its SHA-256 to `hash`";
}

/** The first item of each list of objects in a wrapper such as `{"data": […]}`. */
function firstItemsIn(cells: Cell[], depth = 0): Cell[][] {
  return cells.flatMap(([, value]): Cell[][] => {
    if (Array.isArray(value)) return isObject(value[0]) ? [Object.entries(value[0])] : [];
    return isObject(value) && depth < 3 ? firstItemsIn(Object.entries(value), depth + 1) : [];
  });
}

function headingsOf(cells: Cell[]): string[] {
  return cells.map(([heading]) => heading);
}

/** If a record has no column for its owner or its key, but has unknown ones, says which of those to rename. */
export function renamingAdvice(record: Cell[]): string | undefined {
  const given = headingsOf(record);
  if (hasColumn(given, OWNER_COLUMNS) && hasColumn(given, KEY_COLUMNS)) return undefined;
  // A record with neither column may be a wrapper around the list of keys. The advice is then about an item of the
  // list.
  const items = hasColumn(given, [...OWNER_COLUMNS, ...KEY_COLUMNS]) ? [] : firstItemsIn(record);
  const cells = items.find((item) => headingsOf(item).some(isFamiliar)) ?? items[0] ?? record;
  const headings = headingsOf(cells);
  const unknown = cells.filter(([heading]) => heading !== "" && !columnOf(heading));
  const fixes: string[] = [];
  if (!hasColumn(headings, OWNER_COLUMNS)) fixes.push(ownerAdvice(unknown));
  if (!hasColumn(headings, KEY_COLUMNS)) fixes.push(keyAdvice(unknown));
  if (fixes.length === 0 || (unknown.length === 0 && cells === record)) return undefined;
  const found = headings.filter(Boolean).slice(0, MAX_HEADINGS).map(shown).join(", ");
  return `each key needs its owner, and itself or its hash. The headings are ${found}. ${fixes.join(". ")}`;
}
