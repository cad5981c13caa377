import { createPrivateKey, createSecretKey, type KeyObject } from "node:crypto";
import { z } from "zod";
import { isIpRange } from "./ip";
import { shared } from "./per-thread";

export type KeySpace = { name: string; prefix: string; hex: boolean };
type Environment = Record<string, string | undefined>;

function commaList<T>(item: z.ZodType<T, string>): z.ZodType<[T, ...T[]], string> {
  return z
    .string()
    .transform((text) => text.split(",").map((part) => part.trim()))
    .pipe(z.array(item)) as unknown as z.ZodType<[T, ...T[]], string>;
}

function wholeNumber(min: number, max: number): z.ZodType<number, string> {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number(error).min(min, error).max(max, error));
}

function url(protocol: RegExp, example: string): z.ZodType<string, string> {
  return z.string().refine((text) => protocol.test(URL.parse(text)?.protocol ?? ""), {
    error: `must be a URL such as ${example}`,
    abort: true,
  });
}

const origin = url(/^https?:$/, "https://keys.example.com")
  .refine((text) => new URL(text).href === `${new URL(text).origin}/`, "must be an origin, with no path")
  .transform((text) => new URL(text).origin);

const link = url(/^(https?|mailto):$/, "https://example.com/pricing");

const baseUrl = url(/^https?:$/, "https://example.com").transform((text) => text.replace(/\/+$/, ""));

// Any scheme, since an editor's web view or a browser extension has an origin of its own.
const corsOrigin = z
  .string()
  .regex(/^(\*|[a-z][a-z\d+.-]*:\/\/[^\s/*?#@]+\/?)$/i, "must be origins such as https://app.example.com, or *")
  .transform((text) => (/^https?:/i.test(text) && URL.parse(text)?.origin) || text.replace(/\/$/, ""));

const hostName = z
  .string()
  .toLowerCase()
  .regex(/^[\w.-]+$/, "must be host names with no scheme or port, such as host.docker.internal");

const secret = z.string().min(32, "must be at least 32 characters; make one with `openssl rand -hex 32`");

const ipRanges = commaList(z.string().refine(isIpRange, "must be addresses or CIDRs such as 10.0.0.0/8"));

const keySpace = z
  .string()
  .regex(
    /^[a-z][a-z0-9_-]{0,31}:[A-Za-z][\w-]{0,23}(:hex)?$/,
    "must be name:prefix or name:prefix:hex, such as api:sf_live_",
  )
  .transform((text): KeySpace => {
    const [name = "", prefix = "", hex] = text.split(":");
    return { name, prefix, hex: hex !== undefined };
  });

const scope = z
  .string()
  .regex(
    /^[\w.:/-]{1,64}(\s*=[^\p{Cc}]{1,200})?$/u,
    "must be names such as orders:read, or name=What it allows, with no comma in that",
  )
  .transform((text) => {
    const [name = "", description] = text.split(/\s*=\s*(.*)/);
    return { name, description };
  });

const mcpResource = url(/^https?:$/, "https://mcp.example.com/mcp")
  .refine((text) => !/[?#@]/.test(text), "must have no query, fragment or user name")
  .transform((text) => new URL(text).href.replace(/\/$/, ""));

/** A JWT secret, or a private ES256 JWK with the id that the project knows it by. */
function readSigningKey(text: string): { key: KeyObject; alg: "HS256" | "ES256"; kid?: string } | undefined {
  // Another of the project's keys, pasted by mistake, would sign tokens that nothing accepts.
  if (!/^[[{]/.test(text))
    return text.length >= 32 && !/^(sb_|eyJ|-----)/.test(text)
      ? { key: createSecretKey(text, "utf8"), alg: "HS256" }
      : undefined;
  try {
    const [jwk] = [JSON.parse(text)].flat();
    const key = createPrivateKey({ key: jwk, format: "jwk" });
    return jwk.crv === "P-256" && typeof jwk.kid === "string" ? { key, alg: "ES256", kid: jwk.kid } : undefined;
  } catch {
    return undefined;
  }
}

const signingKey = z
  .string()
  .transform(readSigningKey)
  .refine(Boolean, "must be the project's JWT secret, or a private ES256 JWK with its kid, and not an API key");

function distinct(values: string[]): boolean {
  return new Set(values).size === values.length;
}

const schema = z.object({
  PORT: wholeNumber(1, 65_535).default(3000),
  HOST: z.string().default("127.0.0.1"),
  APP_URL: origin.optional(),
  KEYWARD_DATA_DIR: z.string().default(".data"),
  LOG_LEVEL: z.enum(["debug", "info", "warn", "error"], "must be debug, info, warn or error").default("info"),
  DATABASE_URL: url(
    /^postgres(ql)?:$/,
    "postgres://user:password@host:5432/postgres, with any # / or ? in the password percent-encoded",
  ).optional(),
  DATABASE_CA_CERT: z
    .string()
    .overwrite((text) => text.replace(/\\n|\r\n/g, "\n"))
    .includes("-----BEGIN CERTIFICATE-----\n", "must be a certificate's text in PEM, not its path")
    .optional(),
  DATABASE_POOL_SIZE: wholeNumber(1, 200).default(10),
  DATABASE_PREPARE: z.stringbool("must be true or false").default(true),
  SUPABASE_URL: baseUrl.optional(),
  SUPABASE_PUBLISHABLE_KEY: z.string().optional(),
  SUPABASE_SECRET_KEY: z.string().optional(),
  SUPABASE_SIGNING_KEY: signingKey.optional(),
  CAPTCHA_SITE_KEY: z
    .string()
    .regex(/^[\w-]{8,64}$/, "must be a Turnstile or hCaptcha site key")
    .optional(),
  API_KEY_HMAC_SECRET: commaList(secret).optional(),
  API_KEY_HASH: z
    .enum(["argon2id", "hmac-sha256", "sha256"], "must be argon2id, hmac-sha256 or sha256")
    .default("argon2id"),
  API_KEY_ARGON2_MEMORY_KIB: wholeNumber(8, 1_048_576).default(64),
  API_KEY_ARGON2_PASSES: wholeNumber(1, 16).default(1),
  MAX_ACTIVE_KEYS: wholeNumber(1, 1_000_000).default(10),
  MAX_TEAMS: wholeNumber(0, 1_000_000).default(3),
  ACCOUNT_DELETION: z.stringbool("must be true or false").default(false),
  KEY_SPACES: commaList(keySpace)
    .refine(
      (spaces) => distinct(spaces.map((space) => space.name)) && distinct(spaces.map((space) => space.prefix)),
      "must not repeat a name or a prefix",
    )
    .prefault("api:sf_live_,data:sft_live_"),
  KEY_SCOPES: commaList(scope).optional(),
  MCP_RESOURCES: commaList(mcpResource).optional(),
  KEYWARD_SERVICE_TOKEN: commaList(secret).optional(),
  CRON_SECRET: z.string().optional(),
  TRUSTED_PROXIES: ipRanges.optional(),
  CORS_ORIGINS: commaList(corsOrigin).optional(),
  ALLOWED_HOSTS: commaList(hostName).optional(),
  AUTH_ATTEMPTS_PER_MINUTE: wholeNumber(1, 10_000_000).default(30),
  USAGE_RETENTION_DAYS: wholeNumber(1, 3650).default(90),
  AUDIT_RETENTION_DAYS: wholeNumber(1, 36_500).default(730),
  SMTP_URL: url(/^smtps?:$/, "smtp://user:password@host:587").optional(),
  SMTP_FROM: z.string().optional(),
  MAIL_NOTICES: z.stringbool("must be true or false").default(true),
  UPGRADE_URL: link.optional(),
  CLERK_ISSUER: baseUrl.optional(),
  CLERK_AUTHORIZED_PARTIES: commaList(z.string().min(1, "must not have an empty entry")).optional(),
  CLERK_ALLOW_NO_AZP: z.stringbool("must be true or false").default(false),
  WALLET_SIGN_IN: z.stringbool("must be true or false").default(false),
  OAUTH_METADATA_NETWORKS: ipRanges.optional(),
  WEBHOOK_RETRY_SECONDS: wholeNumber(1, 3600).default(5),
});

export const SETTING_NAMES: string[] = Object.keys(schema.shape);

/** Settings as given, before the embedded stack has filled in its own. */
export type GivenSettings = z.output<typeof schema>;

const PROJECT = ["DATABASE_URL", "SUPABASE_URL", "SUPABASE_PUBLISHABLE_KEY"] as const;
const REQUIRED = [...PROJECT, "API_KEY_HMAC_SECRET"] as const;

export type Settings = GivenSettings & { [Name in (typeof REQUIRED)[number]]: NonNullable<GivenSettings[Name]> };

function requireAll(given: GivenSettings, names: readonly (keyof GivenSettings)[], reason: string): void {
  const missing = names.filter((name) => given[name] === undefined);
  if (missing.length > 0) throw new Error(`${missing.join(", ")} must be set ${reason}.`);
}

/** Throws one sentence that names the bad setting and never repeats its value. Blank means unset. */
export function parseSettings(environment: Environment): GivenSettings {
  const values = SETTING_NAMES.map((name) => [name, environment[name]?.trim() || undefined]);
  const result = schema.safeParse(Object.fromEntries(values));
  if (!result.success) {
    const problems = result.error.issues.map((issue) => `${String(issue.path[0])} ${issue.message}`);
    throw new Error(`${[...new Set(problems)].join("; ")}.`);
  }
  const given = result.data;
  const project = [...PROJECT, "SUPABASE_SECRET_KEY" as const, "CAPTCHA_SITE_KEY" as const].find((name) => given[name]);
  if (project) requireAll(given, REQUIRED, `along with ${project}`);
  if (given.CLERK_ISSUER) requireAll(given, ["CLERK_AUTHORIZED_PARTIES"], "along with CLERK_ISSUER");
  if (given.CLERK_AUTHORIZED_PARTIES) requireAll(given, ["CLERK_ISSUER"], "along with CLERK_AUTHORIZED_PARTIES");
  return given;
}

/** This process's settings. Read at first use, so that a build never needs or captures them. */
export const settings: () => Settings = shared("settings", () => {
  const given = parseSettings(process.env);
  requireAll(given, REQUIRED, "unless Keyward is started by `keyward serve`");
  return given as Settings;
});

/** The public origin, for every link and metadata URL. */
export function appUrl(given: GivenSettings = settings()): string {
  return given.APP_URL ?? new URL(`http://localhost:${given.PORT}`).origin;
}
