// The kinds of value that settings have.
import { createPrivateKey, createSecretKey, type KeyObject } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { extname } from "node:path";
import { z } from "zod";
import { isIpRange } from "./ip";

export type KeySpace = { name: string; prefix: string; hex: boolean };

export function commaList<T>(item: z.ZodType<T, string>): z.ZodType<[T, ...T[]], string> {
  return z
    .string()
    .transform((text) => text.split(",").map((part) => part.trim()))
    .pipe(z.array(item)) as unknown as z.ZodType<[T, ...T[]], string>;
}

export function wholeNumber(min: number, max: number): z.ZodType<number, string> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number(error).min(min, error).max(max, error));
}

export function url(protocol: RegExp, example: string): z.ZodType<string, string> {
  return z.string().refine((text) => protocol.test(URL.parse(text)?.protocol ?? ""), {
    error: `must be a URL such as ${example}`,
    abort: true,
  });
}

/**
 * Whether an unescaped / ? or # in the password has cut the URL's login short. In `postgres://user:12/ab@host`, the
 * parser takes `user` for the host, and the @ ends up in the path.
 */
function hasBrokenLogin({ username, pathname, search, hash }: URL): boolean {
  // If the login was parsed whole, an @ in the value of a query parameter is no sign of trouble.
  const query = username ? search.replace(/=[^&]*/g, "") : search;
  return (pathname + query + hash).includes("@");
}

export function urlWithPassword(protocol: RegExp, example: string): z.ZodType<string, string> {
  const advice = `${example}, with any % # / or ? in the password percent-encoded`;
  return url(protocol, advice).refine((text) => !hasBrokenLogin(new URL(text)), `must be a URL such as ${advice}`);
}

export const origin = url(/^https?:$/, "https://keys.example.com")
  .refine((text) => new URL(text).href === `${new URL(text).origin}/`, "must be an origin, with no path")
  .transform((text) => new URL(text).origin);

export const link = url(/^(https?|mailto):$/, "https://example.com/pricing");

export const baseUrl = url(/^https?:$/, "https://example.com").transform((text) => text.replace(/\/+$/, ""));

// Any scheme is allowed, since an editor's web view or a browser extension has one of its own.
export const corsOrigin = z
  .string()
  .regex(/^(\*|[a-z][a-z\d+.-]*:\/\/[^\s/*?#@]+\/?)$/i, "must be origins such as https://app.example.com, or *")
  .transform((text) => (/^https?:/i.test(text) && URL.parse(text)?.origin) || text.replace(/\/$/, ""));

export const hostName = z
  .string()
  .toLowerCase()
  .regex(/^[\w.-]+$/, "must be host names with no scheme or port, such as host.docker.internal");

/** Nearly every request has some of these headers. If one were read as a key, all those requests would be refused. */
const HEADER_WITH_OTHER_USE =
  /^(authorization|cookie|host|origin|user-agent|(accept|content|x-forwarded|x-keyward)(-.*)?)$/;

export const keyHeader = z
  .string()
  .toLowerCase()
  .regex(/^[\w-]+$/, "must be header names such as api-key,x-goog-api-key")
  .refine(
    (name) => !HEADER_WITH_OTHER_USE.test(name),
    "must not name a header that has another use, such as Authorization or Cookie",
  );

export const secret = z.string().min(32, "must be at least 32 characters; make one with `openssl rand -hex 32`");

export const ipRanges = commaList(z.string().refine(isIpRange, "must be addresses or CIDRs such as 10.0.0.0/8"));

export const keySpace = z
  .string()
  .regex(
    /^[a-z][a-z0-9_-]{0,31}:[A-Za-z][\w-]{0,23}(:hex)?$/,
    "must be name:prefix or name:prefix:hex, such as api:sf_live_",
  )
  .transform((text): KeySpace => {
    const [name = "", prefix = "", hex] = text.split(":");
    return { name, prefix, hex: hex !== undefined };
  });

export const provider = z
  .string()
  .regex(
    /^[\w:-]{1,60}(\s*=[^\p{Cc}]{1,40})?$/u,
    "must be providers' ids such as x or custom:acme, or id=Its name, with no comma in that",
  )
  .transform((text): { id: string; name: string | undefined } => {
    const [id = "", name] = text.split(/=(.*)/, 2).map((part) => part.trim());
    return { id, name: name || undefined };
  });

export const scope = z
  .string()
  .regex(
    /^[\w.:/-]{1,64}(\s*=[^\p{Cc}]{1,200})?$/u,
    "must be names such as orders:read, or name=What it allows, with no comma in that",
  )
  .transform((text) => {
    const [name = "", description] = text.split(/\s*=\s*(.*)/);
    return { name, description };
  });

export const mcpResource = url(/^https?:$/, "https://mcp.example.com/mcp")
  .refine((text) => !/[?#@]/.test(text), "must have no query, fragment or user name")
  .transform((text) => new URL(text).href.replace(/\/$/, ""));

/** A JWT secret, or a private ES256 JWK with the id that the project knows it by. */
function readSigningKey(text: string): { key: KeyObject; alg: "HS256" | "ES256"; kid?: string } | undefined {
  const isJson = /^[[{]/.test(text);
  if (!isJson) {
    // An API key, a JWT or a PEM file, pasted by mistake, would sign tokens that nothing accepts.
    const isOtherKindOfKey = /^(sb_|eyJ|-----)/.test(text);
    if (text.length < 32 || isOtherKindOfKey) return undefined;
    return { key: createSecretKey(text, "utf8"), alg: "HS256" };
  }
  try {
    const [jwk] = [JSON.parse(text)].flat();
    const key = createPrivateKey({ key: jwk, format: "jwk" });
    return jwk.crv === "P-256" && typeof jwk.kid === "string" ? { key, alg: "ES256", kid: jwk.kid } : undefined;
  } catch {
    return undefined;
  }
}

export const signingKey = z
  .string()
  .transform(readSigningKey)
  .refine(Boolean, "must be the project's JWT secret, or a private ES256 JWK with its kid, and not an API key");

// The # is optional, since in `.env` an unquoted one begins a comment.
export const colour = z
  .string()
  .regex(/^#?([\da-f]{3}){1,2}$/i, "must be a hex colour such as 0ea5e9")
  .transform((text) => `#${text.replace("#", "").replace(/^(.)(.)(.)$/, "$1$1$2$2$3$3")}`);

const IMAGE_TYPES: Record<string, string> = {
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".webp": "image/webp",
};

/** Reads the file. Some hosts do not deploy it, and there the copy that `next.config.ts` put in the build is used. */
function readImageBytes(path: string): Buffer {
  const [builtPath, base64] = process.env.KEYWARD_BUILT_LOGO?.split("\n") ?? [];
  return base64 && builtPath === path && !existsSync(path) ? Buffer.from(base64, "base64") : readFileSync(path);
}

function readImage(path: string): { type: string; bytes: Uint8Array<ArrayBuffer> } | undefined {
  const type = IMAGE_TYPES[extname(path).toLowerCase()];
  try {
    return type ? { type, bytes: new Uint8Array(readImageBytes(path)) } : undefined;
  } catch {
    return undefined;
  }
}

export const imageFile = z
  .string()
  .transform(readImage)
  .refine(
    (image) => image && image.bytes.length > 0 && image.bytes.length <= 2 ** 20,
    "must be the path of an SVG, PNG, JPEG or WebP file that exists, of at most 1 MiB",
  );
