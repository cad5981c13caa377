import type { CsvError } from "csv-parse";
import type { RawRecord } from "./columns";
import { type Dialect, FOOTER, type Lines, splitCells, unescapeText } from "./dialect";
import { type Problems, Unreadable } from "./problems";

/** `line` is where the text starts in the file. With `headings`, it has no header of its own. */
export type Layout = { delimiter: string; line: number; headings?: string[] };

function cellReader({ quotes, escapes }: Dialect): (cell: string) => string | Unreadable {
  return (cell) => {
    if (quotes === undefined && /^".*"$/.test(cell))
      return new Unreadable("its quotes may be part of it. Pass --dialect raw if so, or --dialect csv if not");
    if (escapes === false || !cell.includes("\\") || cell === "\\N") return cell;
    if (escapes) return unescapeText(cell);
    const [escaped, literal] = quotes
      ? ["mysql-csv for MySQL's INTO OUTFILE", "csv"]
      : ["text for \\copy or mysql --batch", "raw"];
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
  const { delimiter, line } = layout;
  const readCell = cellReader(dialect);
  const fix = dialect.quotes
    ? `quote values that contain "${delimiter}"`
    : "if a value holds the separator or a line end, export as CSV";
  let { headings } = layout;
  try {
    for await (const { record, line: within } of splitCells(lines, delimiter, dialect)) {
      const row = within + line - 1;
      if (record.every((cell) => cell.trim() === "") || (record.length === 1 && FOOTER.test(record[0] ?? ""))) continue;
      if (!headings) headings = record.slice(0, record.findLastIndex(Boolean) + 1);
      else if (record.length < headings.length || record.slice(headings.length).some(Boolean)) {
        problems.add(row, null, `it has ${record.length} cells and the header has ${headings.length}; ${fix}`);
        yield { row, cells: [] };
      } else
        yield { row, delimiter, cells: headings.map((heading, index) => [heading, readCell(record[index] ?? "")]) };
    }
  } catch (error) {
    // The parser's own message quotes the cell, which may be a key.
    const { code, lines: read } = error as CsvError;
    if (typeof read !== "number") throw error;
    problems.add(read + line - 1, null, `the CSV is malformed (${code}); check its quotes`);
  }
}
