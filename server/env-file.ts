import { readFileSync, statSync } from "node:fs";
import { parseEnv } from "node:util";
import { markedEncoding } from "@/lib/base/encoding";
import { SETTING_NAMES } from "@/lib/base/settings";

const FILE = ".env";
const RESAVE = "Save it as UTF-8.";

/** Windows's editors and shells write a BOM, or UTF-16. Node's own reader loses the first setting to one, and all to the other. */
function decode(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? "utf-8";
  const text = encoding === "utf-32" ? "\0" : new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new Error(`${FILE} is not wholly UTF-8 or UTF-16 text. ${RESAVE}`);
  // Files that were joined keep a BOM each.
  return text.replace(/^\ufeff/gm, "").replace(/\r\n?/g, "\n");
}

/** The parser passes over a line that it cannot read. That must not happen in silence to a setting such as SIGN_UP. */
function requireAllRead(text: string, values: Record<string, string | undefined>): void {
  for (const [index, line] of text.split("\n").entries()) {
    const name = /^\s*(?:export\s+|set\s+|\$env:)?(\w+)\s*[=:]/.exec(line)?.[1];
    // Nothing is lost of a setting that the environment gives.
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
