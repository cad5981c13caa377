import { KeywardError } from "../error.js";
import { configPath, type Flags, keySource } from "./config.js";
import { AmbiguousKey } from "./key-reference.js";
import { keyTable, printable, printJson } from "./output.js";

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

/** The server's errors name a request's fields. This puts in their place the flags that the user typed. */
function withFlagNames(message: string): string {
  return message.replace(/(?<=^|; )(\w+)[.\w]*(?=: )/g, (path, field) => FLAG_OF_FIELD[field] ?? path);
}

/** Whether Keyward turned down the credential, or the SDK would not send it. */
export function isKeyRefusal(error: unknown): error is KeywardError {
  if (!(error instanceof KeywardError) || error.code === "bad_response") return false;
  return error.status === 401 || error.status === 403 || error.code === "invalid_api_key";
}

function explain(error: Error & { code?: string }, flags: Flags): string {
  if (error.code === "invalid_body" || error.code === "invalid_query") return withFlagNames(error.message);
  if (!isKeyRefusal(error) || error.code === "role_required") return error.message;
  const source = keySource(flags);
  const origin = source === "the saved login" ? configPath() : source;
  const explanation = `${error.message}. The key came from ${origin}.`;
  // A key that gets a 403 still works, so there is no need to replace it.
  return error.status === 403 ? explanation : `${explanation} ${REMEDIES[source]}`;
}

export function printFailure(error: Error & { code?: string }, flags: Flags): void {
  const message = explain(error, flags);
  const matches = error instanceof AmbiguousKey ? error.matches : undefined;
  if (flags.json) printJson({ event: "error", error: message, code: error.code ?? "failed", matches });
  console.error(printable(`sf: ${message}`));
  if (matches) for (const line of keyTable(matches)) console.error(printable(line));
}

/** commander quotes an argument that it does not understand. That may be a key, so every long word is hidden. */
export function printUsageError(text: string, write: (text: string) => void): void {
  write(text.replace(/[\w+/=-]{20,}/g, "[redacted]").replace(/.+/g, printable));
}
