import { KeywardError } from "../error.js";
import { configPath, type Flags, keySource } from "./config.js";
import { AmbiguousKey } from "./key-reference.js";
import { keyTable, plain, printJson } from "./output.js";

const FLAG_OF_FIELD: Record<string, string> = {
  name: "--name",
  space: "--space",
  scopes: "--scopes",
  expiresAt: "--expires",
  allowedIps: "--allowed-ips",
  rateLimit: "--rate-limit",
  quota: "--quota",
  metadata: "--metadata",
  graceSeconds: "--grace",
  from: "--from",
  to: "--to",
};

const REMEDIES: Record<ReturnType<typeof keySource>, string> = {
  "--api-key": "Pass another, or leave the flag out.",
  SF_API_KEY: "Change or unset that variable: it comes before a saved login.",
  "the saved login": "Run `sf login`.",
};

/** The server names a request's fields, and the user typed flags. */
function inTermsOfFlags(message: string): string {
  return message.replace(/(?<=^|; )(\w+)[.\w]*(?=: )/g, (path, field) => FLAG_OF_FIELD[field] ?? path);
}

/** Whether Keyward turned down the credential, or the SDK would not send it. */
export function refusesKey(error: unknown): error is KeywardError {
  if (!(error instanceof KeywardError) || error.code === "bad_response") return false;
  return error.status === 401 || error.status === 403 || error.code === "invalid_api_key";
}

function explain(error: Error & { code?: string }, flags: Flags): string {
  if (error.code === "invalid_body" || error.code === "invalid_query") return inTermsOfFlags(error.message);
  if (!refusesKey(error) || error.code === "role_required") return error.message;
  const source = keySource(flags);
  const place = source === "the saved login" ? configPath() : source;
  return `${error.message}. The key came from ${place}.${error.status === 403 ? "" : ` ${REMEDIES[source]}`}`;
}

export function printFailure(error: Error & { code?: string }, flags: Flags): void {
  const message = explain(error, flags);
  const matches = error instanceof AmbiguousKey ? error.matches : undefined;
  if (flags.json) printJson({ event: "error", error: message, code: error.code ?? "failed", matches });
  for (const line of [`sf: ${message}`, ...(matches ? keyTable(matches) : [])]) console.error(plain(line));
}

/** The parser quotes what it cannot place, which may be a key. */
export function printUsageError(text: string, write: (text: string) => void): void {
  write(text.replace(/[\w+/=-]{20,}/g, "[redacted]").replace(/.+/g, plain));
}
