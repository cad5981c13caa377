import { z } from "zod";
import { perThread } from "./per-thread";
import {
  baseUrl,
  colour,
  commaList,
  corsOrigin,
  hostName,
  imageFile,
  ipRanges,
  keyHeader,
  keySpace,
  link,
  mcpResource,
  origin,
  provider,
  scope,
  secret,
  signingKey,
  url,
  urlWithPassword,
  wholeNumber,
} from "./setting-kinds";

export type { KeySpace } from "./setting-kinds";

type Environment = Record<string, string | undefined>;

export const DEFAULT_SPACES = "api:sf_live_,data:sft_live_";

function distinct(values: string[]): boolean {
  return new Set(values).size === values.length;
}

const schema = z.object({
  PORT: wholeNumber(1, 65_535).default(3000),
  HOST: z.string().default("127.0.0.1"),
  APP_URL: origin.optional(),
  KEYWARD_DATA_DIR: z.string().default(".data"),
  KEYWARD_POSTGRES_BIN: z.string().optional(),
  LOG_LEVEL: z.enum(["debug", "info", "warn", "error"], "must be debug, info, warn or error").default("info"),
  DATABASE_URL: urlWithPassword(/^postgres(ql)?:$/, "postgres://user:password@host:5432/postgres").optional(),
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
    .prefault(DEFAULT_SPACES),
  KEY_SCOPES: commaList(scope).optional(),
  KEY_HEADERS: commaList(keyHeader).optional(),
  MCP_RESOURCES: commaList(mcpResource).optional(),
  KEYWARD_SERVICE_TOKEN: commaList(secret).optional(),
  CRON_SECRET: z.string().optional(),
  TRUSTED_PROXIES: ipRanges.optional(),
  CORS_ORIGINS: commaList(corsOrigin).optional(),
  ALLOWED_HOSTS: commaList(hostName).optional(),
  AUTH_ATTEMPTS_PER_MINUTE: wholeNumber(1, 10_000_000).default(30),
  USAGE_RETENTION_DAYS: wholeNumber(1, 3650).default(90),
  AUDIT_RETENTION_DAYS: wholeNumber(1, 36_500).default(730),
  SMTP_URL: urlWithPassword(/^smtps?:$/, "smtp://user:password@host:587").optional(),
  SMTP_FROM: z.string().optional(),
  MAIL_NOTICES: z.stringbool("must be true or false").default(true),
  APP_NAME: z
    .string()
    .regex(/^[^\p{Cc}]{1,60}$/u, "must be one line of at most 60 characters")
    .default("Keyward"),
  APP_LOGO: imageFile.optional(),
  APP_COLOR: colour.optional(),
  API_URL: baseUrl
    .refine((text) => !/[?#@]/.test(text), "must have no query, fragment or user name")
    .transform((text) => new URL(text).href.replace(/\/$/, ""))
    .optional(),
  API_EXAMPLE_PATH: z
    .string()
    .regex(/^\/[!-~]*$/, "must be a path such as /v1/forecast?city=Oslo")
    .optional(),
  DOCS_URL: link.optional(),
  UPGRADE_URL: link.optional(),
  SUPPORT_URL: link.optional(),
  SIGN_UP: z.enum(["open", "invited", "closed"], "must be open, invited or closed").default("open"),
  SIGN_IN_PROVIDERS: commaList(provider).optional(),
  SIGN_IN_URL: url(/^https?:$/, "https://example.com/api-keys").optional(),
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
/** Any of these means that a hosted project is used, so the embedded stack will not fill in the required ones. */
const ONLY_FOR_HOSTED = [...PROJECT, "SUPABASE_SECRET_KEY", "CAPTCHA_SITE_KEY"] as const;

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
  const hostedSetting = ONLY_FOR_HOSTED.find((name) => given[name]);
  if (hostedSetting) requireAll(given, REQUIRED, `along with ${hostedSetting}`);
  if (given.CLERK_ISSUER) requireAll(given, ["CLERK_AUTHORIZED_PARTIES"], "along with CLERK_ISSUER");
  if (given.CLERK_AUTHORIZED_PARTIES) requireAll(given, ["CLERK_ISSUER"], "along with CLERK_AUTHORIZED_PARTIES");
  return given;
}

/** This process's settings. Read at first use, so that a build never needs or captures them. */
export const settings: () => Settings = perThread("settings", () => {
  const given = parseSettings(process.env);
  requireAll(given, REQUIRED, "unless Keyward is started by `keyward serve`");
  return given as Settings;
});

/** The public origin, for every link and metadata URL. */
export function appUrl(given: GivenSettings = settings()): string {
  return given.APP_URL ?? new URL(`http://localhost:${given.PORT}`).origin;
}

/** `APP_NAME` as a word for file names and commands. */
export function appSlug(): string {
  const words = settings()
    .APP_NAME.normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join("-") ?? "api";
}
