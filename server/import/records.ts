import { isFamiliar, renamingAdvice } from "./advice";
import { columnOf, hasColumn, KEY_COLUMNS, type RawRecord } from "./columns";
import { delimitedRecords, type Layout } from "./delimited";
import { DIALECTS, detectDialect, detectEscapedJson, type Lines } from "./dialect";
import { jsonRecords } from "./json";
import type { Problems } from "./problems";
import { expandedRecords, RECORD_MARK, RULE, tableRecords } from "./tables";
import { type TextFile, wholeLines } from "./text";

export type ReadOptions = { columns?: string; dialect?: keyof typeof DIALECTS };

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

/** A header names a key or hash column beside another known one. */
function delimiterOfHeader(text: string): string | undefined {
  return DELIMITERS.find((delimiter) => {
    const headings = text.split(delimiter).filter(columnOf);
    return headings.length > 1 && hasColumn(headings, KEY_COLUMNS);
  });
}

/** What stands above the start is skipped as a title, so it must not be a record. */
function refuseRecordsAbove(head: string, { kind, offset, delimiter }: Start): void {
  const above = head.slice(0, offset).split(/\r\n|\r|\n/);
  const headings = (/.*/.exec(head.slice(offset))?.[0] ?? "").split(delimiter);
  const keyAt = headings.findIndex((heading) => hasColumn([heading], KEY_COLUMNS));
  const row = above.findIndex((text) => {
    if (kind === "json") return /"\s*:/.test(text);
    const cells = text.split(delimiter);
    return (
      kind === "delimited" &&
      cells.length >= headings.length &&
      cells.slice(keyAt).some((cell) => /[\w+/]{16}/.test(cell))
    );
  });
  const fault = kind === "json" ? "the JSON is malformed" : "it looks like a key's row; move the header above it";
  if (row >= 0) throw new Error(`Nothing was imported.\n  row ${row + 1}: ${fault}`);
}

/** Where the keys begin, below any title, and how they are laid out. */
function findStart(head: string): Start | undefined {
  const lines = [...head.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)];
  for (const [index, { 1: text = "", index: offset }] of lines.entries()) {
    if (text.trim() === "") continue;
    const place = { line: index + 1, offset, delimiter: "" };
    if (JSON_START.test(head.slice(offset))) return { ...place, kind: "json" };
    if (RECORD_MARK.test(text)) return { ...place, kind: "expanded" };
    // What a client drew around JSON, or printed as its heading, may name columns too.
    if (/json_\w+\(|^[|│] *\{"/i.test(text)) continue;
    const delimiter = delimiterOfHeader(text);
    if (!delimiter) continue;
    const isTable = "|│".includes(delimiter) && RULE.test(lines[index + 1]?.[1] ?? "");
    return { ...place, delimiter, kind: isTable ? "table" : "delimited", isQuoted: text.includes('"') };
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

/** Short words with no digits, which a key is not. */
function mayBeHeading(cell: string): boolean {
  return columnOf(cell) !== undefined || (/^[\p{L}_ .()-]{0,40}$/u.test(cell) && !/\p{L}{16}/u.test(cell));
}

/** Throws for a header that has the owner or the key under another name. */
function refuseForeignHeader(head: string): void {
  const candidates = head.split(/\r\n|\r|\n/, MAX_TITLE_LINES).flatMap((text, index) =>
    DELIMITERS.map((delimiter) => text.split(delimiter).map((cell) => cell.replaceAll('"', "").trim()))
      .filter((cells) => cells.filter(Boolean).length > 1)
      .map((cells) => ({ row: index + 1, cells })),
  );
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

/** The format is told from the content, whatever the file's name. `onBytes` follows the pass that reads the records. */
export async function* readRecords(
  file: TextFile,
  options: ReadOptions,
  problems: Problems,
  onBytes?: (count: number) => void,
): AsyncIterable<RawRecord> {
  const start = chooseStart(file.head, options.columns);
  const preview: Lines = () => wholeLines(file.chunks(), start.offset);
  const lines: Lines = () => wholeLines(file.chunks(onBytes), start.offset);
  const named = options.dialect && DIALECTS[options.dialect];
  if (start.kind === "table") yield* tableRecords(lines, start.line, problems);
  else if (start.kind === "expanded") yield* expandedRecords(lines, start.line, problems);
  else if (start.kind === "json")
    yield* jsonRecords(lines, named ? named.escapes : await detectEscapedJson(preview), problems);
  else {
    const dialect = named ?? (await detectDialect(preview, start.delimiter, start.isQuoted ?? false));
    yield* delimitedRecords(lines, start, dialect, problems);
  }
}
