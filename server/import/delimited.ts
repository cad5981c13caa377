import type { CsvError } from "csv-parse";
import type { RawRecord } from "./columns";
import { type Dialect, FOOTER, type Lines, splitCells, unescapeText } from "./dialect";
import { type Problems, Unreadable } from "./problems";

/** `line` is where the text starts in the file. With `headings`, it has no header of its own. */
export type Layout = { delimiter: string; line: number; headings?: string[] };

/**
 * Returns a function that unescapes a cell. A cell is `Unreadable` if its value depends on a dialect that is in doubt.
 */
function cellReader({ quotes, escapes }: Dialect): (cell: string) => string | Unreadable {
  return (cell) => {
    if (quotes === undefined && /^".*"$/.test(cell))
      return new Unreadable("its quotes may be part of it. Pass --dialect raw if so, or --dialect csv if not");
    if (escapes === false || !cell.includes("\\") || cell === "\\N") return cell;
    if (escapes) return unescapeText(cell);
    const escaped = quotes ? "mysql-csv for MySQL's INTO OUTFILE" : "text for \\copy or mysql --batch";
    const literal = quotes ? "csv" : "raw";
    return new Unreadable(
      `its backslash may be an escape. Pass --dialect ${escaped}, or --dialect ${literal} to keep it`,
    );
  };
}

export async function* delimitedRecords(
  lines: Lines,
  layout: Layout,
  dialect: Dialect,
  problems: Problems,
): AsyncIterable<RawRecord> {
  const { delimiter } = layout;
  const linesAbove = layout.line - 1;
  const readCell = cellReader(dialect);
  const fix = dialect.quotes
    ? `quote values that contain "${delimiter}"`
    : "if a value holds the separator or a line end, export as CSV";
  let { headings } = layout;
  try {
    for await (const { record, line } of splitCells(lines, delimiter, dialect)) {
      const row = linesAbove + line;
      const isBlank = record.every((cell) => cell.trim() === "");
      const isFooter = record.length === 1 && FOOTER.test(record[0] ?? "");
      if (isBlank || isFooter) continue;
      if (!headings) {
        // Empty cells at the end of the header are no columns.
        headings = record.slice(0, record.findLastIndex(Boolean) + 1);
        continue;
      }
      const hasExtraValues = record.slice(headings.length).some(Boolean);
      if (record.length < headings.length || hasExtraValues) {
        problems.add(row, null, `it has ${record.length} cells and the header has ${headings.length}; ${fix}`);
        yield { row, cells: [] };
        continue;
      }
      yield { row, delimiter, cells: headings.map((heading, index) => [heading, readCell(record[index] ?? "")]) };
    }
  } catch (error) {
    // The parser's own message quotes the cell, which may be a key.
    const { code, lines: linesRead } = error as CsvError;
    if (typeof linesRead !== "number") throw error;
    problems.add(linesAbove + linesRead, null, `the CSV is malformed (${code}); check its quotes`);
  }
}
