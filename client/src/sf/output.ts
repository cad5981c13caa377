import type { Key } from "../types.js";
import { shortTime } from "./times.js";

/** Control and direction characters in a name or an error could rewrite the terminal. */
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

export function plain(text: string): string {
  return text.replace(UNSAFE, "\ufffd");
}

export function printJson(value: unknown): void {
  console.log(
    JSON.stringify(value).replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

/** Prints `value` under `--json`, and otherwise the lines. */
export function report(json: boolean | undefined, value: unknown, lines: string[]): void {
  if (json) printJson(value);
  else for (const line of lines) console.log(plain(line));
}

/** Put free text in the last column: its width on screen cannot be told from its length. */
export function table(rows: string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

export function keyTable(keys: Key[]): string[] {
  const rows = keys.map((key) => [
    key.id,
    key.hint ?? `${key.keyPrefix}…`,
    key.status,
    shortTime(key.lastUsedAt),
    shortTime(key.expiresAt),
    (key.device ? `${key.name} on ${key.device}` : key.name) + (key.shared ? " (shared)" : ""),
  ]);
  return keys.length > 0 ? table([["ID", "KEY", "STATUS", "LAST USED", "EXPIRES", "NAME"], ...rows]) : ["No keys."];
}
