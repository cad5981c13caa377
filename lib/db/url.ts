import { readFileSync } from "node:fs";
import type { ConnectionOptions } from "node:tls";
import { isLoopback } from "@/lib/base/ip";

/** Whether there is TLS: never, only if the server offers it, always, or always and with its certificate checked. */
type Protection = "none" | "if-offered" | "unverified" | "verified";

export type DatabaseTarget = {
  /** With only the parameters that the driver or the server understands. */
  url: string;
  hostname: string;
  ssl: false | "prefer" | ConnectionOptions;
  protection: Protection;
  /** Parameters for other clients, such as Prisma's `pgbouncer=true`. */
  ignored: string[];
};

const TLS_PARAMETERS = ["ssl", "sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword"];
/** The parameters that the driver or the server understands. */
const PASSED_ON =
  /^(options|application_name|search_path|timezone|role|work_mem|default_transaction_\w+|(statement|lock|transaction|idle_\w+_session|idle_session)_timeout|\w+\.\w+|sslnegotiation|target_session_attrs|keep_alive)$/i;

/** libpq's modes, and the spellings of Node's drivers. */
const MODES: Record<string, string> = {
  disable: "disable",
  false: "disable",
  0: "disable",
  allow: "prefer",
  prefer: "prefer",
  require: "require",
  "no-verify": "no-verify",
  "verify-ca": "verify-ca",
  "verify-full": "verify-full",
  true: "verify-full",
  1: "verify-full",
};

function readPem(parameters: URLSearchParams, name: string): string | undefined {
  const path = parameters.get(name);
  if (!path || path === "system") return undefined;
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    throw new Error(
      `DATABASE_URL names a file in ${name} that cannot be read (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
}

function defaultMode(hostname: string, hasRoots: boolean): string {
  if (hasRoots) return "verify-full";
  return isLoopback(hostname) ? "disable" : "prefer";
}

/** https://www.postgresql.org/docs/current/libpq-ssl.html#LIBPQ-SSL-PROTECTION */
function readTls(
  { hostname, searchParams }: URL,
  caCert: string | undefined,
): Pick<DatabaseTarget, "ssl" | "protection"> {
  const ca = readPem(searchParams, "sslrootcert") ?? caCert;
  const hasRoots = ca !== undefined || searchParams.get("sslrootcert") === "system";
  const given = searchParams.get("sslmode") || searchParams.get("ssl") || defaultMode(hostname, hasRoots);
  const mode = Object.hasOwn(MODES, given) ? MODES[given] : undefined;
  if (!mode)
    throw new Error("DATABASE_URL has an sslmode that is none of disable, prefer, require, verify-ca and verify-full.");
  if (mode === "disable") return { ssl: false, protection: "none" };
  if (mode === "prefer" && !hasRoots) return { ssl: "prefer", protection: "if-offered" };
  const isVerified = mode.startsWith("verify") || (hasRoots && mode !== "no-verify");
  const ssl: ConnectionOptions = {
    ca,
    cert: readPem(searchParams, "sslcert"),
    key: readPem(searchParams, "sslkey"),
    passphrase: searchParams.get("sslpassword") ?? undefined,
    rejectUnauthorized: isVerified,
    // Without it Node would check an IP address's certificate against "localhost".
    host: hostname.replace(/^\[|\]$/g, ""),
  };
  // A public CA signs for anyone, so the check of the server's name is skipped only with a CA that was named.
  if (ca && mode !== "verify-full") ssl.checkServerIdentity = () => undefined;
  return { ssl, protection: isVerified ? "verified" : "unverified" };
}

function requireUsablePassword({ username, password }: URL): void {
  if (/^%5BYOUR-PASSWORD%5D$/i.test(password))
    throw new Error("DATABASE_URL still has [YOUR-PASSWORD] where the database's password belongs.");
  try {
    decodeURIComponent(username + password);
  } catch {
    throw new Error("DATABASE_URL has a % in its user name or password that must be written as %25.");
  }
}

/** The one reading of `DATABASE_URL`, for every connection. An error never repeats the URL. */
export function readDatabaseUrl(text: string, caCert?: string): DatabaseTarget {
  const url = new URL(text);
  requireUsablePassword(url);
  const tls = readTls(url, caCert);
  const dropped = [...new Set(url.searchParams.keys())].filter((name) => !PASSED_ON.test(name));
  for (const name of dropped) url.searchParams.delete(name);
  const ignored = dropped.filter((name) => !TLS_PARAMETERS.includes(name));
  return { url: url.href, hostname: url.hostname, ...tls, ignored };
}
