import { findRoundedNumber } from "@/lib/http/exact-numbers";
import type { Column } from "./columns";
import { shown, Unreadable } from "./problems";

const MAX_DEPTH = 500;

/** Keeps a number as the file spells it, when a JavaScript number might lose digits or an exponent. */
class Numeral {
  constructor(readonly text: string) {}
}

export function readNumber(text: string): number | Numeral {
  return text.length > 15 || /e/i.test(text) ? new Numeral(text) : Number(text);
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function fromBinary({ base64, subType }: Record<string, unknown>): string | undefined {
  if (typeof base64 !== "string") return undefined;
  const isUuid = Number(subType) === 4;
  if (!isUuid) return base64;
  return Buffer.from(base64, "base64")
    .toString("hex")
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function fromDate(inner: unknown): unknown {
  const value = fromExtendedJson(inner);
  const milliseconds = value instanceof Numeral ? Number(value.text) : value;
  return typeof milliseconds === "number" ? (new Date(milliseconds).toJSON() ?? undefined) : value;
}

/**
 * Turns one of MongoDB's typed values, such as `{"$oid": "…"}`, into a plain one. Any other value is returned as it is.
 * https://www.mongodb.com/docs/manual/reference/mongodb-extended-json/
 */
function fromExtendedJson(value: unknown): unknown {
  const [only, another] = isObject(value) ? Object.entries(value) : [];
  if (!only || another) return value;
  const [name, inner] = only;
  if (name === "$date") return fromDate(inner) ?? value;
  if (name === "$binary" && isObject(inner)) return fromBinary(inner) ?? value;
  if (typeof inner !== "string") return value;
  if (name === "$oid" || name === "$uuid") return inner;
  const isNumber = /^\$number(?:Int|Long|Double|Decimal)$/.test(name) && /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i.test(inner);
  return isNumber ? readNumber(inner) : value;
}

/** Converts a value to plain JSON, at every depth. Throws an `Unreadable` if a number in it would be rounded. */
function toPlainJson(wrapped: unknown, name: string, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new Unreadable("it is nested too deeply");
  const value = fromExtendedJson(wrapped);
  if (value instanceof Numeral) {
    if (!findRoundedNumber(`[${value.text}]`)) return Number(value.text);
    throw new Unreadable(`${name ? `the number in ${shown(name)}` : "this number"} would be rounded; put it in quotes`);
  }
  if (Array.isArray(value)) return value.map((item) => toPlainJson(item, name, depth + 1));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([member, item]) => [member, toPlainJson(item, member, depth + 1)]),
  );
}

function parseJson(text: string): unknown {
  const keepDigits = (_name: string, value: unknown, context?: { source: string }): unknown =>
    typeof value === "number" && context ? readNumber(context.source) : value;
  try {
    return JSON.parse(text, keepDigits);
  } catch {
    return text;
  }
}

const OBJECT_COLUMNS: (Column | undefined)[] = ["metadata", "rateLimit", "quota"];

/** A cell's plain value: text is trimmed, an object's JSON is parsed, and MongoDB's typed values are converted. */
export function plainCell(column: Column | undefined, cell: unknown): unknown {
  if (cell instanceof Unreadable) return cell;
  let value = typeof cell === "string" ? cell.trim() : fromExtendedJson(cell);
  if (typeof value === "string") {
    if (column === "externalId") return /^ObjectId\("?([\da-f]{24})"?\)$/.exec(value)?.[1] ?? value;
    if (!value.startsWith("{") || !OBJECT_COLUMNS.includes(column)) return value;
    value = parseJson(value);
  }
  // An id with an exponent has been through a float. It stays text, in the form that damage.ts reports as rounded.
  if (column === "externalId" && value instanceof Numeral && /e/i.test(value.text))
    return value.text.replace(/e(?=\d)/i, "e+");
  try {
    return toPlainJson(value, "", 0);
  } catch (error) {
    if (error instanceof Unreadable) return error;
    throw error;
  }
}
