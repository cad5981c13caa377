const MAX_SHOWN = 20;

/** What is wrong with a file, by row and column. It never holds a key or a hash. */
export type Problems = {
  add(row: number, column: string | null, message: string): void;
  isFull(): boolean;
  throwIfAny(): void;
};

export function collectProblems(): Problems {
  const lines: string[] = [];
  return {
    add(row, column, message) {
      lines.push(
        `  row ${row}${column === null ? "" : `, column ${column}`}: ${message}`.replace(/\p{Cc}/gu, "\ufffd"),
      );
    },
    isFull: () => lines.length >= MAX_SHOWN,
    throwIfAny() {
      if (lines.length === 0) return;
      const more = lines.length >= MAX_SHOWN ? "\n  There may be more." : "";
      throw new Error(`Nothing was imported.\n${lines.slice(0, MAX_SHOWN).join("\n")}${more}`);
    },
  };
}
