const MAX_SHOWN = 20;

/** What is wrong with a file, by row and column. It never holds a key or a hash. */
export type Problems = {
  add(row: number, column: string | null, message: string): void;
  isFull(): boolean;
  throwIfAny(): void;
};

/** Stands in for a cell that cannot be read with certainty. It is a problem unless its column is left out. */
export class Unreadable {
  constructor(readonly reason: string) {}
}

/**
 * Quotes text from the file for a message, if it looks like words or a date. Anything else may be a key, and is hidden.
 */
export function shown(text: string): string {
  const isWords = /^[\p{L}\p{P}\p{S} ]{0,40}\d{0,2}$/u.test(text) && !/\p{Ll}{15}|\p{Lu}{15}/u.test(text);
  const isDate = /^[\d /.:,+TZ-]{1,35}$/.test(text) && !/\d{7}/.test(text);
  return JSON.stringify(isWords || isDate ? text : "…");
}

export function collectProblems(): Problems {
  const lines: string[] = [];
  return {
    add(row, column, message) {
      const where = column === null ? `row ${row}` : `row ${row}, column ${column}`;
      // Control characters from the file must not reach the terminal.
      lines.push(`  ${where}: ${message}`.replace(/\p{Cc}/gu, "\ufffd"));
    },
    isFull: () => lines.length >= MAX_SHOWN,
    throwIfAny() {
      if (lines.length === 0) return;
      const more = lines.length >= MAX_SHOWN ? "\n  There may be more." : "";
      throw new Error(`Nothing was imported.\n${lines.slice(0, MAX_SHOWN).join("\n")}${more}`);
    },
  };
}
