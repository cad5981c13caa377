import { isFamiliar, renamingAdvice } from "./advice";
import { columnOf, hasColumn, KEY_COLUMNS, type RawRecord } from "./columns";
import { delimitedRecords, type Layout } from "./delimited";
import { DIALECTS, detectDialect, detectEscapedJson, type Lines } from "./dialect";
import { jsonRecords } from "./json";
import type { Problems } from "./problems";
import { expandedRecords, RECORD_MARK, RULE, tableRecords } from "./tables";
import { type TextFile, wholeLines } from "./text";

export type ReadOptions = { columns?: string; dialect?: keyof typeof DIALECTS };

/** Where the keys begin in a file, and how they are laid out. `offset` counts characters. */
type Start = Layout & { kind: "json" | "expanded" | "table" | "delimited"; offset: number; isQuoted?: boolean };

const DELIMITERS = [",", ";", "\t", "|", "│"];
const MAX_TITLE_LINES = 20;
const JSON_START = /^\s*(\{\s*["}]|\[\s*[{\]])/;

function refuseOtherKinds(head: string): void {
  if (/^\s*<(?:\?xml|!doctype|html|table)/i.test(head))
    throw new Error("This is XML or HTML. Export the keys as CSV or JSON.");
  if (/^(?:-- (?:\w+ database|MySQL|MariaDB) dump|INSERT INTO |CREATE TABLE |COPY .* FROM stdin;)/m.test(head))
    throw new Error("This is an SQL dump. Load it into a database, and export the keys as CSV or JSON.");
}

/** The delimiter, if this line is a header: one that names a key or hash column, and another known column. */
function delimiterOfHeader(text: string): string | undefined {
  return DELIMITERS.find((delimiter) => {
    const headings = text.split(delimiter).filter(columnOf);
    return headings.length > 1 && hasColumn(headings, KEY_COLUMNS);
  });
}

/**
 * Lines above the start are skipped as a title. This throws if one of them looks like a record, which would be lost.
 */
function refuseRecordsAbove(head: string, { kind, offset, delimiter }: Start): void {
  const above = head.slice(0, offset).split(/\r\n|\r|\n/);
  const headings = (/.*/.exec(head.slice(offset))?.[0] ?? "").split(delimiter);
  const keyAt = headings.findIndex((heading) => hasColumn([heading], KEY_COLUMNS));
  const row = above.findIndex((text) => {
    if (kind === "json") return /"\s*:/.test(text);
    if (kind !== "delimited") return false;
    const cells = text.split(delimiter);
    const mayHoldKey = cells.slice(keyAt).some((cell) => /[\w+/]{16}/.test(cell));
    return cells.length >= headings.length && mayHoldKey;
  });
  const fault = kind === "json" ? "the JSON is malformed" : "it looks like a key's row; move the header above it";
  if (row >= 0) throw new Error(`Nothing was imported.\n  row ${row + 1}: ${fault}`);
}

/** Finds the first line of JSON, record mark or header, below any title. */
function findStart(head: string): Start | undefined {
  const lines = [...head.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)];
  for (const [index, match] of lines.entries()) {
    const text = match[1] ?? "";
    const offset = match.index;
    if (text.trim() === "") continue;
    const position = { line: index + 1, offset, delimiter: "" };
    if (JSON_START.test(head.slice(offset))) return { ...position, kind: "json" };
    if (RECORD_MARK.test(text)) return { ...position, kind: "expanded" };
    // A query such as json_build_object(…), or JSON inside a client's table, names columns too, but is no header.
    if (/json_\w+\(|^[|│] *\{"/i.test(text)) continue;
    const delimiter = delimiterOfHeader(text);
    if (!delimiter) continue;
    const isTable = "|│".includes(delimiter) && RULE.test(lines[index + 1]?.[1] ?? "");
    return { ...position, delimiter, kind: isTable ? "table" : "delimited", isQuoted: text.includes('"') };
  }
  return undefined;
}

function startWithoutHeader(head: string, columns: string): Start {
  const headings = columns.split(",");
  const first = /[^\r\n]+/.exec(head)?.[0] ?? "";
  const fits = (delimiter: string): boolean => first.split(delimiter).length >= headings.length;
  if (!/\d/.test(first) && first.length < 16 * headings.length)
    throw new Error("The first row looks like a header. Rename its columns, and leave out --columns.");
  const delimiter = ["\t", ...DELIMITERS].find(fits);
  if (!delimiter) throw new Error(`--columns names ${headings.length} columns, but the first row has fewer.`);
  return { kind: "delimited", line: 1, offset: 0, delimiter, headings };
}

/** Whether a cell is a known heading, or short words with no digits, which a key would not be. */
function mayBeHeading(cell: string): boolean {
  return columnOf(cell) !== undefined || (/^[\p{L}_ .()-]{0,40}$/u.test(cell) && !/\p{L}{16}/u.test(cell));
}

/** Throws for a header that has the owner or the key under another name. */
function refuseForeignHeader(head: string): void {
  const candidates: { row: number; cells: string[] }[] = [];
  for (const [index, text] of head.split(/\r\n|\r|\n/, MAX_TITLE_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const cells = text.split(delimiter).map((cell) => cell.replaceAll('"', "").trim());
      if (cells.filter(Boolean).length > 1) candidates.push({ row: index + 1, cells });
    }
  }
  const header =
    candidates.find(({ cells }) => cells.filter(isFamiliar).length > 1) ??
    candidates.find(({ cells }) => cells.every(mayBeHeading));
  const advice = header && renamingAdvice(header.cells.map((heading) => [heading, ""]));
  if (advice) throw new Error(`Nothing was imported.\n  row ${header.row}: ${advice}`);
}

function chooseStart(head: string, columns: string | undefined): Start {
  if (!JSON_START.test(head)) refuseOtherKinds(head);
  const start = findStart(head);
  if (start && columns) throw new Error("The file names its own columns. Leave out --columns.");
  if (start) {
    refuseRecordsAbove(head, start);
    return start;
  }
  if (columns) return startWithoutHeader(head, columns);
  refuseForeignHeader(head);
  throw new Error(
    "No header row was found. It needs a `key` or `hash` column, and an `externalId` or `email` column. If the file has no header, name its columns in order, as in --columns externalId,name,hash.",
  );
}

/**
 * Reads a file's records. The format is detected from the content, whatever the file's name. Detecting the dialect
 * takes extra passes over the file, and `onBytes` reports progress only for the pass that reads the records.
 */
export async function* readRecords(
  file: TextFile,
  options: ReadOptions,
  problems: Problems,
  onBytes?: (count: number) => void,
): AsyncIterable<RawRecord> {
  const start = chooseStart(file.head, options.columns);
  const preview: Lines = () => wholeLines(file.chunks(), start.offset);
  const lines: Lines = () => wholeLines(file.chunks(onBytes), start.offset);
  const chosenDialect = options.dialect && DIALECTS[options.dialect];
  if (start.kind === "table") yield* tableRecords(lines, start.line, problems);
  else if (start.kind === "expanded") yield* expandedRecords(lines, start.line, problems);
  else if (start.kind === "json") {
    const escapes = chosenDialect ? chosenDialect.escapes : await detectEscapedJson(preview);
    yield* jsonRecords(lines, escapes, problems);
  } else {
    const dialect = chosenDialect ?? (await detectDialect(preview, start.delimiter, start.isQuoted ?? false));
    yield* delimitedRecords(lines, start, dialect, problems);
  }
}
