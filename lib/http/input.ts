import { z } from "zod";
import { inputError } from "@/lib/base/errors";
import { toProblems } from "./validation-problems";

/** Validates input from outside. The error has a problem for each bad field. */
export function parseInput<T>(
  schema: z.ZodType<T>,
  input: unknown,
  code: "invalid_body" | "invalid_query" | "bad_id" = "invalid_body",
): T {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  throw inputError(code, toProblems(result.error.issues));
}

/** Validates a query string. An empty parameter counts as absent. */
export function readQuery<T>(request: Request, schema: z.ZodType<T>): T {
  const given = [...new URL(request.url).searchParams].filter(([, value]) => value !== "");
  return parseInput(schema, Object.fromEntries(given), "invalid_query");
}

/** Whether Postgres can store this text. It can store neither NUL nor half a surrogate pair. */
export function isStorable(text: string): boolean {
  return text.isWellFormed() && !text.includes("\0");
}

/** One trimmed line of a person's text, measured in code points. It may be empty. */
export function lineOfText(maxLength: number): z.ZodString {
  return z
    .string()
    .trim()
    .refine((text) => [...text].length <= maxLength, `must be at most ${maxLength} characters`)
    .refine((text) => text.isWellFormed(), "must be valid Unicode")
    .refine((text) => !/\p{Cc}/u.test(text), "must not contain NUL or other control characters")
    .meta({ maxLength });
}

export const emailSchema = z
  .string()
  .trim()
  .toLowerCase()
  .max(254)
  .pipe(z.email({ pattern: z.regexes.html5Email, error: "must be an email address" }));

/** An ISO 8601 time with an offset. Its year must have four digits, so that Postgres and JavaScript write it alike. */
export const instant = z.iso
  .datetime({ offset: true, error: "must be an ISO 8601 time with an offset, such as 2030-01-31T12:00:00Z" })
  .transform((text) => new Date(text))
  .refine((time) => time.getTime() >= 0 && time.getUTCFullYear() <= 9999, "must be in the years 1970 to 9999");

/** The `cursor` parameter of a list that is ordered by a serial number. */
export const serialCursor = z.string().regex(/^\d{1,15}$/, "must be the nextCursor of an earlier page");

/** The `limit` parameter of a list. */
export function pageSize(fallback: number): z.ZodType<number> {
  return z.coerce.number().int().min(1).max(1000).default(fallback);
}
