import type { RawRecord } from "./columns";
import { FOOTER, type Lines } from "./dialect";
import type { Problems } from "./problems";

/** The line that psql, mysql, sqlite3 and Markdown draw under a header. */
export const RULE = /^(?=.*[-─]{2})[-+|: \u2500-\u257f]+$/;

/** The line above each record of `psql -x` and `mysql --vertical`. */
export const RECORD_MARK = /^(?:[-─]\[ RECORD \d+ \][-+─┬┼]*|\*+ \d+\. row \*+)$/;

const BAR = /[|│]/g;
const UNCLEAR = "a value holds a bar or spans lines, so the cells cannot be told apart; export as CSV";

/** Each line with its number, leaving out blank lines and footers. */
async function* numbered(lines: Lines, first: number): AsyncIterable<{ row: number; text: string }> {
  let row = first;
  for await (const chunk of lines()) {
    for (const text of chunk.replace(/(?:\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/)) {
      if (text.trim() !== "" && !FOOTER.test(text)) yield { row, text };
      row++;
    }
  }
}

function barsIn(text: string): number[] {
  return [...text.matchAll(BAR)].map((match) => match.index);
}

function cutAt(text: string, bars: number[]): string[] {
  return [-1, ...bars].map((bar, index) => text.slice(bar + 1, bars[index]).trim());
}

/** A table that a client drew for people to read, from its header on. */
export async function* tableRecords(lines: Lines, line: number, problems: Problems): AsyncIterable<RawRecord> {
  let header: { bars: number[]; headings: string[] } | undefined;
  for await (const { row, text } of numbered(lines, line)) {
    if (RULE.test(text)) continue;
    const bars = barsIn(text);
    if (!header) {
      header = { bars, headings: cutAt(text, bars) };
      continue;
    }
    // Wide characters shift the bars, so a row with as many bars as the header is cut at all of them. Otherwise a value
    // may hold a bar, and only the bars that line up with the header's count.
    const dividers = bars.length === header.bars.length ? bars : header.bars.filter((bar) => bars.includes(bar));
    const values = cutAt(text, dividers);
    if (dividers.length === header.bars.length && values.filter(Boolean).length > 1)
      yield { row, cells: header.headings.map((heading, index) => [heading, values[index]]) };
    else {
      problems.add(row, null, UNCLEAR);
      yield { row, cells: [] };
    }
  }
}

/** Records with one cell on each line, from the first one's mark on. */
export async function* expandedRecords(lines: Lines, line: number, problems: Problems): AsyncIterable<RawRecord> {
  let record: RawRecord | undefined;
  let cellPattern = /^/;
  for await (const { row, text } of numbered(lines, line)) {
    if (RECORD_MARK.test(text)) {
      if (record) yield record;
      record = { row, cells: [] };
      // MySQL's mark starts with stars, and its cells are "name: value". psql's cells are "name | value".
      cellPattern = text.startsWith("*") ? /^ *([^:]+):(.*)$/ : /^([^\s|│][^|│]*)[|│](.*)$/;
      continue;
    }
    const [, heading, value] = cellPattern.exec(text) ?? [];
    if (heading) record?.cells.push([heading.trim(), value]);
    else problems.add(row, null, UNCLEAR);
  }
  if (record) yield record;
}
