import type { Key } from "../types.js";
import { shortTime } from "./times.js";

/** Control and direction characters in a name or an error could rewrite the terminal. */
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

export function printable(text: string): string {
  return text.replace(UNSAFE, "\ufffd");
}

function toJsonEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value).replace(UNSAFE, toJsonEscape));
}

/** Prints `value` under `--json`, and otherwise the lines. */
export function report(json: boolean | undefined, value: unknown, lines: string[]): void {
  if (json) printJson(value);
  else for (const line of lines) console.log(printable(line));
}

/** Put free text in the last column: its width on screen cannot be told from its length. */
export function table(rows: string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  return rows.map((row) => {
    const cells = row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    return cells.join("  ").trimEnd();
  });
}

function describeKey({ name, device, shared }: Key): string {
  const description = device ? `${name} on ${device}` : name;
  return shared ? `${description} (shared)` : description;
}

export function keyTable(keys: Key[]): string[] {
  const rows = keys.map((key) => [
    key.id,
    key.hint ?? `${key.keyPrefix}…`,
    key.status,
    shortTime(key.lastUsedAt),
    shortTime(key.expiresAt),
    describeKey(key),
  ]);
  return keys.length > 0 ? table([["ID", "KEY", "STATUS", "LAST USED", "EXPIRES", "NAME"], ...rows]) : ["No keys."];
}
