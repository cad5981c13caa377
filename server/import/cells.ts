import { z } from "zod";
import { instant } from "@/lib/http/input";
import { shown } from "./problems";

const CLOCK_SKEW_MS = 60_000;
const YES = ["true", "t", "yes", "y", "1"];
const NO = ["false", "f", "no", "n", "0"];

function asText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

export const flag = z
  .preprocess((value) => asText(value).toLowerCase(), z.enum([...YES, ...NO], "must be true or false"))
  .transform((word) => YES.includes(word));

/** "1.000" means a thousand in some countries and one in others, and so does "1,000". */
const AMBIGUOUS_COUNT = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Each captures the whole part of a number whose fraction, if it has one, is zero. */
const COUNT_FORMS = [
  /^(\d+)(?:[.,]0+)?$/,
  // With a thousands separator, which must differ from the decimal mark.
  /^([1-9]\d{0,2}([.,'’_\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?$/,
  // As in India: 12,00,000.
  /^([1-9]\d?(?:,\d\d)+,\d{3})(?:\.0+)?$/,
];

/** A whole number's plain digits. Text that is ambiguous, or no whole number, is returned as it is. */
function digitsOf(value: unknown): string {
  const text = asText(value);
  if (AMBIGUOUS_COUNT.test(text)) return text;
  const whole = COUNT_FORMS.map((form) => form.exec(text)?.[1]).find(Boolean);
  return whole?.replace(/\D/g, "") ?? text;
}

/** Reads "1,000" as a thousand. This is for comma-separated files, where a comma is not the decimal mark. */
export function withoutGroupingComma(value: unknown): unknown {
  return typeof value === "string" && AMBIGUOUS_COUNT.test(value) ? value.replace(",", "") : value;
}

/** Zod's option for an error with `message`, to which it adds advice if the count can be read in two ways. */
export function countError(message: string): { error(issue: { input?: unknown }): string } {
  const advice = "; it may mean thousands or a fraction, so remove the separator from thousands";
  return {
    error: ({ input }) => (typeof input === "string" && AMBIGUOUS_COUNT.test(input) ? message + advice : message),
  };
}

/** A whole number, in any spelling that has only one reading. */
export const count = z
  .preprocess(digitsOf, z.string().regex(/^\d{1,15}$/, countError("must be a whole number in plain digits")))
  .transform(Number);

/** JSON may hold an id as a number, which is exact only up to 2^53. */
export function textOrNumber<T>(schema: z.ZodType<T, string>): z.ZodType<T> {
  const text = z.string("must be text; quote a long number");
  return z.preprocess((value) => (Number.isSafeInteger(value) ? String(value) : value), text.pipe(schema));
}

function fromJsonText(value: unknown): unknown {
  try {
    return typeof value === "string" ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

/** An array, its JSON, Postgres's `{a,b}`, or words with separators between them. */
export function list<T>(schema: z.ZodType<T>): z.ZodType<T> {
  return z.preprocess((value) => {
    if (typeof value !== "string" || value.startsWith("[")) return fromJsonText(value);
    return value
      .replace(/^\{(.*)\}$/, "$1")
      .split(/[\s,;|"]+/)
      .filter(Boolean);
  }, schema);
}

const UNIX_TIME = /^(\d{10}|\d{13})(?:\.(\d+))?$/;
/** Captures the day, the hours and minutes, the seconds, and the time zone. */
const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;

/** Unix seconds or milliseconds, with any fraction, in ISO 8601. Undefined for other text. */
function fromUnixTime(text: string): string | undefined {
  const [, whole, fraction = ""] = UNIX_TIME.exec(digitsOf(text)) ?? [];
  if (!whole) return undefined;
  // In either unit, the first 13 digits are the milliseconds.
  const milliseconds = Number((whole + fraction).padEnd(13, "0").slice(0, 13));
  return new Date(milliseconds).toISOString();
}

/** Writes a time zone such as "+02", "+0200" or "UTC" as "+02:00" or "Z". */
function isoOffset(zone: string | undefined): string {
  if (!zone || !/^[+-]/.test(zone)) return "Z";
  const minutes = zone.length > 3 ? zone.slice(-2) : "00";
  return `${zone.slice(0, 3)}:${minutes}`;
}

/** A Unix time, or ISO 8601, including the looser forms that Postgres and MySQL write. */
export function time(assumeUtc: boolean): z.ZodType<Date> {
  return z.preprocess((value, context) => {
    const text = asText(value);
    const unixTime = fromUnixTime(text);
    if (unixTime) return unixTime;
    const [, day, clock = "00:00", seconds = ":00", zone] = DATE_TIME.exec(text) ?? [];
    if (!day) {
      context.addIssue(`${shown(text)} is ambiguous or not a date; write it as 2030-01-31T12:00:00Z`);
      // Any valid time will do here, so that the cell gets no second error.
      return "1970-01-01T00:00:00Z";
    }
    if (!zone && !assumeUtc)
      context.addIssue(`${shown(text)} is ambiguous without a time zone; add one, or pass --assume-utc`);
    return `${day}T${clock}${seconds}${isoOffset(zone)}`;
  }, instant);
}

/** A time that has passed, give or take the difference between two machines' clocks. */
export function pastTime(assumeUtc: boolean, advice: string): z.ZodType<Date> {
  return time(assumeUtc).refine(
    (date) => date.getTime() <= Date.now() + CLOCK_SKEW_MS,
    `it is in the future; ${advice}`,
  );
}

/** A SHA-256 in hex, base64 or base64url, as lower-case hex. */
export const sha256 = z.string().transform((text, context) => {
  const hex = /^(?:\\x|0x)?([\da-f]{64})$/i.exec(text)?.[1];
  if (hex) return hex.toLowerCase();
  if (/^[\w+/-]{42}[AEIMQUYcgkosw048]=?$/.test(text)) return Buffer.from(text, "base64").toString("hex");
  context.addIssue("must be a SHA-256 in hex, base64 or base64url; salted and other hashes cannot be imported");
  return z.NEVER;
});
