import { Readable } from "node:stream";
import { JSONParser } from "@streamparser/json";
import { type CsvError, type Info, parse } from "csv-parse";
import { columnOf } from "./columns";
import type { Problems } from "./problems";

/** `row` is the line in a CSV file, and the position in a JSON one. Cells are `[heading, value]`. */
export type RawRecord = { row: number; cells: [string, unknown][] };

const DELIMITERS = [",", ";", "\t", "|"];

/** The header is the first line that names a key or hash column beside another known one. Titles above it are skipped. */
function findHeader(head: string): { delimiter: string; line: number; offset: number } {
  for (const [index, match] of [...head.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)].entries()) {
    const delimiter = DELIMITERS.find((candidate) => {
      const columns = (match[1] ?? "").split(candidate).map(columnOf).filter(Boolean);
      return columns.length > 1 && (columns.includes("key") || columns.includes("hash"));
    });
    if (delimiter) return { delimiter, line: index + 1, offset: match.index };
  }
  throw new Error("No header row was found. It needs a `key` or `hash` column, and an `externalId` or `email` column.");
}

async function* skip(chunks: AsyncIterable<string>, count: number): AsyncIterable<string> {
  let left = count;
  for await (const chunk of chunks) {
    if (left < chunk.length) yield chunk.slice(left);
    left = Math.max(0, left - chunk.length);
  }
}

async function* csvRecords(head: string, chunks: AsyncIterable<string>, problems: Problems): AsyncIterable<RawRecord> {
  const { delimiter, line, offset } = findHeader(head);
  const options = {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    trim: true,
    info: true,
    max_record_size: 65_536,
  };
  const parser: AsyncIterable<{ record: string[]; info: Info }> = Readable.from(skip(chunks, offset)).compose(
    parse(options),
  );
  let headings: string[] | undefined;
  try {
    for await (const { record, info } of parser) {
      const row = info.lines + line - 1;
      if (record.every((cell) => cell.trim() === "")) continue;
      if (!headings) headings = record.slice(0, record.findLastIndex(Boolean) + 1);
      else if (record.length < headings.length || record.slice(headings.length).some(Boolean)) {
        problems.add(
          row,
          null,
          `it has ${record.length} cells and the header has ${headings.length}; quote values that contain "${delimiter}"`,
        );
        yield { row, cells: [] };
      } else yield { row, cells: headings.map((heading, index) => [heading, record[index]]) };
    }
  } catch (error) {
    // The parser's own message quotes the cell, which may be a key.
    const { code, lines } = error as CsvError;
    if (typeof lines !== "number") throw error;
    problems.add(lines + line - 1, null, `the CSV is malformed (${code}); check its quotes`);
  }
}

/** An array, `{"keys": […]}`, or one object after another. */
async function* jsonRecords(head: string, chunks: AsyncIterable<string>, problems: Problems): AsyncIterable<RawRecord> {
  const path = /^\s*\[/.test(head) ? "$.*" : /^\s*\{\s*"keys"\s*:\s*\[/.test(head) ? "$.keys.*" : "$";
  const parser = new JSONParser({ paths: [path], keepStack: false, separator: "" });
  const ready: RawRecord[] = [];
  let row = 0;
  parser.onValue = ({ value }) => {
    row++;
    const cells = typeof value === "object" && value !== null && !Array.isArray(value) ? Object.entries(value) : [];
    if (cells.length === 0) problems.add(row, null, "it must be an object with a key or a hash");
    ready.push({ row, cells });
  };
  try {
    for await (const chunk of chunks) {
      parser.write(chunk);
      yield* ready.splice(0);
    }
    parser.end();
  } catch {
    problems.add(row + 1, null, "the JSON is malformed or cut short");
  }
}

/** The format is told from the content, whatever the file's name. A record with no cells has been reported. */
export function readRecords(head: string, chunks: AsyncIterable<string>, problems: Problems): AsyncIterable<RawRecord> {
  return /^\s*(\{\s*["}]|\[\s*[{\]])/.test(head)
    ? jsonRecords(head, chunks, problems)
    : csvRecords(head, chunks, problems);
}
