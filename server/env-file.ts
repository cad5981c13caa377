import { readFileSync, statSync } from "node:fs";
import { parseEnv } from "node:util";
import { markedEncoding } from "@/lib/base/encoding";
import { SETTING_NAMES } from "@/lib/base/settings";

const FILE = ".env";
const RESAVE = "Save it as UTF-8.";

/**
 * Windows's editors and shells write a byte order mark (BOM), or UTF-16. Node's own reader would lose the first
 * setting to a BOM, and every setting to UTF-16.
 */
function decode(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? "utf-8";
  // TextDecoder cannot read UTF-32. A NUL shows that some of the file is in another encoding than the rest.
  const text = encoding === "utf-32" ? undefined : new TextDecoder(encoding).decode(bytes);
  if (text === undefined || text.includes("\0"))
    throw new Error(`${FILE} is not wholly UTF-8 or UTF-16 text. ${RESAVE}`);
  // A file that was joined from several has a BOM where each of them began.
  return text.replace(/^\ufeff/gm, "").replace(/\r\n?/g, "\n");
}

/** Node's parser skips a line that it cannot read. Losing a setting such as SIGN_UP that way must be an error. */
function requireAllRead(text: string, values: Record<string, string | undefined>): void {
  for (const [index, line] of text.split("\n").entries()) {
    const name = /^\s*(?:export\s+|set\s+|\$env:)?(\w+)\s*[=:]/.exec(line)?.[1];
    // A setting that the environment gives would not be taken from the file anyway.
    if (!name || !SETTING_NAMES.includes(name) || process.env[name] !== undefined) continue;
    if (values[name] === undefined)
      throw new Error(
        `${FILE}, line ${index + 1}, cannot be read. Write it as ${name}=value, and close any quote above it.`,
      );
    if (values[name].includes("\ufffd"))
      throw new Error(`${FILE} has a character in ${name} that is not UTF-8. ${RESAVE}`);
  }
}

/** Adds the settings of `.env` in the working folder to the environment, whose own values win. */
export function loadEnvFile(): void {
  const found = statSync(/* turbopackIgnore: true */ FILE, { throwIfNoEntry: false });
  // Python's virtual environments are folders of that name.
  if (!found || found.isDirectory()) return;
  const text = decode(readFileSync(/* turbopackIgnore: true */ FILE));
  const values = parseEnv(text);
  requireAllRead(text, values);
  for (const [name, value] of Object.entries(values)) process.env[name] ??= value;
}
