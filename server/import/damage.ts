// Recognises values that a spreadsheet or another tool has lost or rewritten during an export.
import { isIpRange } from "@/lib/base/ip";
import { digestOf } from "@/lib/policy/hash";
import { type Column, KEY_COLUMNS, OWNER_COLUMNS, simplify } from "./columns";

/** How database clients print NULL. */
const NULL = /^(?:null|\\N|\(null\)|<null>|\[null\]|<nil>)$/i;

/** How languages and data frames print a missing value. */
const MISSING = ["None", "nil", "undefined", "NaN", "nan", "NaT", "NA", "<NA>"];

/**
 * The columns in which those words count as a blank. In the others a blank lifts a restriction, while "None" may mean
 * "allow none", and NaN may be a formula that failed.
 */
const MAY_BE_MISSING: (Column | undefined)[] = [
  ...OWNER_COLUMNS,
  ...KEY_COLUMNS,
  "name",
  "keyPrefix",
  "createdAt",
  "metadata",
];

/** Whether a cell is blank, or holds a tool's word for a missing value. */
export function isNothing(column: Column | undefined, value: unknown, isJson: boolean): boolean {
  if (typeof value !== "string") return value === null;
  if (value === "") return true;
  // JSON has a null of its own, so a name such as "null" there is what somebody typed.
  if (isJson && column === "name") return false;
  if (column === "expiresAt" && value === "infinity") return true;
  return NULL.test(value) || (MISSING.includes(value) && MAY_BE_MISSING.includes(column));
}

const HASHES_OF_NOTHING = new Set([
  ...["", "\n", "null", "NULL", "\\N", "[object Object]", ...MISSING].map(digestOf),
  "0".repeat(64),
]);

/** Anybody could guess the key behind such a hash. */
export function isHashOfNothing(digest: string): boolean {
  return HASHES_OF_NOTHING.has(digest);
}

/** A pattern that shows a value to be damaged, and what to tell the operator. */
type Sign = { pattern: RegExp; message: string };

const LOST = "it holds a tool's word for nothing; fill it in, or remove the row";
const AS_TEXT = "export the column as text";

const ROUNDED: Sign = {
  pattern: /^-?(?:\d+(?:[.,]\d+)?[eE]\+\d+|\d[.,]\d+[eE]-?\d+|\dE\d\d)$/,
  message: `a spreadsheet has rounded it; ${AS_TEXT}`,
};

/** A narrower pattern for hints and names, which may really be text such as `1E15`. */
const PLAINLY_ROUNDED: Sign = { pattern: /^\d[.,]\d+E\+\d+$/, message: ROUNDED.message };

/** Signs of damage to an owner's id or to a key. */
const SIGNS: Sign[] = [
  {
    pattern:
      /^(?:none|nil|undefined|nan|n\/?a|true|false|[(<[](?:none|blank|empty|missing)[)>\]]|[\p{P}\p{S}\p{Cf}\s]+)$/iu,
    message: LOST,
  },
  // A UUID or a MongoDB id that is all zeros.
  { pattern: /^(?:0{8}-?(?:0{4}-?){3}0{12}|0{24})$/, message: LOST },
  {
    pattern: /^(?:#(?:N\/A|NV|[\p{Lu}/0¡¿]+[!?])|Err:\d+)$/u,
    message: "it holds a spreadsheet's error; mend the formula",
  },
  ROUNDED,
  {
    pattern: /^-?\d+[.,]00?$|^\d{1,3}([,'’\s])\d{3}(?:\1\d{3})*(?:\.00?)?$/,
    message: `it was formatted as a number; ${AS_TEXT}`,
  },
  {
    pattern: /^(?:\d\d?-(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:-\d\d)?|\d\d?\/\d\d?\/\d{4})$/,
    message: `a spreadsheet has made a date of it; ${AS_TEXT}`,
  },
  { pattern: /^(?:=?".*"|b?'.*'|'[\d=+@-].*)$/, message: "it is still in a tool's quotes; remove them" },
  {
    pattern: /^(?:\[object \w+\]|System\.\w+(?:\[\])?|\[B@[\da-f]+|<(?:memory|Buffer) .*|[[(<]BLOB\b.*)$/,
    message: `a tool wrote its type in place of its value; ${AS_TEXT}`,
  },
  { pattern: /^[[(<]?(?:redacted|filtered|hidden|masked)[\])>]?$/i, message: "it was masked; export the real value" },
  {
    pattern: /\ufffd|\?{3}/,
    message: "some of its characters were lost to a wrong encoding; export it again as UTF-8",
  },
];

const KEY_SIGNS: Sign[] = [
  ...SIGNS,
  { pattern: /\*{3}|\.{3}|[…•]|^x+$/i, message: "it is masked or cut short; give the whole key, or its hash" },
  {
    pattern: /^(?:\$(?:2[aby]|argon2\w*|scrypt|pbkdf2[\w-]*)\$|pbkdf2_sha\d+\$)/,
    message: "it is a salted hash, which cannot be imported",
  },
];

const SIGNS_BY_COLUMN: Partial<Record<Column, Sign[]>> = {
  externalId: SIGNS,
  key: KEY_SIGNS,
  hash: [ROUNDED],
  name: [PLAINLY_ROUNDED],
  keyPrefix: [PLAINLY_ROUNDED],
};

const WRITTEN_DATE = /^(?:\d{4}([-/.])\d\d?\1\d|\d\d?([-/.])(?:\d\d?|[a-zA-Z]{3})\2\d\d)|\d:\d\d|\s\d{4}\b/;
/** A spreadsheet's day number, a date such as 20300131, or a Unix time. */
const NUMERIC_DATE = /^(?:\d{5}(?:\.\d+)?|\d{8,})$/;

function restrictionIn(heading: string, text: string): string | undefined {
  if (text.includes("/") && isIpRange(text)) return "an address range";
  const isDate = WRITTEN_DATE.test(text) || (NUMERIC_DATE.test(text) && simplify(heading) === "start");
  return isDate ? "a date" : undefined;
}

/**
 * The headings `start` and `prefix` are read as a key's hint. Other systems use them for restrictions: when a key
 * starts to work, and from which network.
 */
function misplacedHint(heading: string, text: string): string | undefined {
  const restriction = restrictionIn(heading, text);
  if (!restriction) return undefined;
  return `"${heading}" is read as a key's first characters, but holds ${restriction}, which may be a restriction. Rename it, or pass --ignore-columns`;
}

/** Why a value cannot be what its column stands for, though its type fits. */
export function damageTo(column: Column, heading: string, value: unknown): string | undefined {
  const text = typeof value === "number" && Number.isSafeInteger(value) ? String(value) : value;
  if (typeof text !== "string") return undefined;
  const sign = SIGNS_BY_COLUMN[column]?.find(({ pattern }) => pattern.test(text));
  if (sign) return sign.message;
  return column === "keyPrefix" ? misplacedHint(heading, text) : undefined;
}
