import type { z } from "zod";
import { markedEncoding } from "@/lib/base/encoding";
import { ApiError, inputError } from "@/lib/base/errors";
import { findRoundedNumber } from "./exact-numbers";
import { parseInput } from "./input";

export const MAX_BODY_BYTES = 64 * 1024;

/** How much of a field's path an error quotes. */
const MAX_PATH_LENGTH = 200;

const utf8 = new TextDecoder("utf-8", { fatal: true });

/**
 * A leak report may be larger than other bodies: it has room for 1,000 of the longest keys, each on an indented line.
 */
export const MAX_LEAK_REPORT_BYTES = 128 * 1024;

export function tooLarge(maxBytes: number = MAX_BODY_BYTES): ApiError {
  return new ApiError("too_large", `request body is over the limit of ${maxBytes / 1024} KiB (${maxBytes} bytes)`);
}

/** An error about the body as a whole, and not about one of its fields. */
export function badBody(message: string): ApiError {
  return inputError("invalid_body", [{ path: [], message }]);
}

function decode(bytes: Uint8Array, encoding: string): string {
  try {
    return (encoding === "utf-8" ? utf8 : new TextDecoder(encoding, { fatal: true })).decode(bytes);
  } catch {
    const name = encoding.toUpperCase();
    throw badBody(`its encoding cannot be read as ${name}; send UTF-8, or name the charset in Content-Type`);
  }
}

function decodeBody(bytes: Uint8Array, contentType: string | null | undefined): string {
  const declared = contentType && /charset\s*=\s*"?([\w-]{1,30})/i.exec(contentType)?.[1]?.toLowerCase();
  return decode(bytes, markedEncoding(bytes) ?? (declared || "utf-8"));
}

function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new ApiError("invalid_json", "Invalid JSON");
  }
}

/** Parses a body as JSON whatever its media type. */
export function parseJson(bytes: Uint8Array, contentType: string | null | undefined): unknown {
  return parseText(decodeBody(bytes, contentType));
}

/** Parses and validates a body. Its values will be stored, so a number that JSON parsing would round is refused. */
function parseBody<T>(bytes: Uint8Array, request: Request, schema: z.ZodType<T>): T {
  const text = decodeBody(bytes, request.headers.get("content-type"));
  const body = parseInput(schema, parseText(text));
  const rounded = findRoundedNumber(text);
  if (!rounded) return body;
  const path = rounded.path.slice(0, MAX_PATH_LENGTH).split(".");
  const message = "this number would be rounded; use at most 15 digits, or a string where one is allowed";
  throw inputError("invalid_body", [{ path, message }]);
}

/** Reads a body up to the limit, and refuses a longer one without holding it. */
export async function readBytes(request: Request, maxBytes: number = MAX_BODY_BYTES): Promise<Buffer> {
  if (Number(request.headers.get("content-length")) > maxBytes) throw tooLarge(maxBytes);
  const chunks: Uint8Array[] = [];
  const reader = request.body?.getReader();
  let size = 0;
  while (reader) {
    const { value } = await reader.read().catch(() => {
      throw badBody("the connection closed before it was complete");
    });
    if (!value) break;
    size += value.length;
    if (size > maxBytes) throw tooLarge(maxBytes);
    chunks.push(value);
  }
  return Buffer.concat(chunks);
}

export async function readJson(request: Request): Promise<unknown> {
  return parseJson(await readBytes(request), request.headers.get("content-type"));
}

export async function readBody<T>(request: Request, schema: z.ZodType<T>, maxBytes?: number): Promise<T> {
  return parseBody(await readBytes(request, maxBytes), request, schema);
}

/** As `readBody`, where sending no body is the same as sending `{}`. */
export async function readOptionalBody<T>(request: Request, schema: z.ZodType<T>): Promise<T> {
  const bytes = await readBytes(request);
  return bytes.length === 0 ? parseInput(schema, {}) : parseBody(bytes, request, schema);
}
