import { finished } from "node:stream/promises";
import { parse } from "csv-parse";

/** Whether quotes enclose cells, and whether a backslash starts an escape. Undefined where the file fits both. */
export type Dialect = { quotes: boolean | undefined; escapes: boolean | undefined };

export const DIALECTS = {
  csv: { quotes: true, escapes: false },
  "mysql-csv": { quotes: true, escapes: true },
  text: { quotes: false, escapes: true },
  raw: { quotes: false, escapes: false },
} satisfies Record<string, Dialect>;

/** Each call reads the text again, in whole lines. */
export type Lines = () => AsyncIterable<string>;

/** The row count that a database client prints under its result, in any language, or the end mark of COPY. */
export const FOOTER = /^(?:\(\d+ \p{L}+\)|\d+ rows? in set.*|\\\.)$/mu;

const ESCAPES: Record<string, string> = { 0: "\0", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** Undoes the escapes of Postgres's COPY and of MySQL. */
export function unescapeText(text: string): string {
  return text.replace(/\\(?:x([\da-f]{2})|(.))/gs, (_, hex, character) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[character] ?? character),
  );
}

/**
 * MySQL puts a backslash before a quote, delimiter or line end. This rewrites those in hex, to hide them from the CSV
 * parser.
 */
async function* hideEscaped(chunks: AsyncIterable<string>, hidden: string): AsyncIterable<string> {
  for await (const chunk of chunks) {
    yield chunk.replace(/\\(.)/gs, (whole, character) =>
      hidden.includes(character) ? `\\x${Buffer.from(character).toString("hex")}` : whole,
    );
  }
}

/**
 * Cuts text into rows of cells, which keep their escapes. If the text is malformed, the rows before the fault are
 * yielded first.
 */
export async function* splitCells(
  lines: Lines,
  delimiter: string,
  { quotes, escapes }: Dialect,
): AsyncIterable<{ record: string[]; line: number }> {
  const ready: { record: string[]; line: number }[] = [];
  const parser = parse({
    delimiter,
    quote: quotes ? '"' : false,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    trim: true,
    skip_empty_lines: true,
    max_record_size: 65_536,
    on_record: (record, context) => void ready.push({ record, line: context.lines }),
  }).resume();
  const fault = finished(parser).catch((error: Error) => error);
  const special = quotes ? `"${delimiter}` : `"${delimiter}\r\n`;
  const chunks = escapes ? hideEscaped(lines(), special) : lines();
  for await (const chunk of chunks) {
    const failed = await new Promise((resolve) => parser.write(chunk, resolve));
    yield* ready.splice(0);
    if (failed) throw failed;
  }
  parser.end();
  const failed = await fault;
  yield* ready;
  if (failed) throw failed;
}

/** Whether the whole text parses in this dialect. */
async function quotesFit(lines: Lines, delimiter: string, dialect: Dialect): Promise<boolean> {
  try {
    for await (const _row of splitCells(lines, delimiter, dialect));
    return true;
  } catch {
    return false;
  }
}

/**
 * Which of the patterns occur anywhere. Each doubled backslash is first replaced by NUL, so in a pattern `\0` stands
 * for a doubled backslash, and `\\` for a single one.
 */
async function findSigns<Name extends string>(lines: Lines, patterns: Record<Name, RegExp>): Promise<Set<Name>> {
  const found = new Set<Name>();
  for await (const chunk of lines()) {
    const text = chunk.replaceAll("\\\\", "\0");
    for (const name in patterns) if (!found.has(name) && patterns[name].test(text)) found.add(name);
  }
  return found;
}

/** JSON's `\"` with its backslash doubled. Read without unescaping, its string would end in the middle of a word. */
const ESCAPED_TWICE = /\0"(?:[^\s,:;|}\]"]|[ ,:]+\0")/;

function delimitedSigns(delimiter: string) {
  const start = `(?:^|[${delimiter}])`;
  const end = `(?:[${delimiter}]|$)`;
  const pattern = (source: string): RegExp => new RegExp(source, "m");
  return {
    footer: FOOTER,
    quote: /"/,
    // Quotes as CSV writes them: around a cell that needs them, around an empty cell, or around one cell after another.
    csvQuotes: pattern(`${start}"(?:[^"${delimiter},\r\n]*(?:""|[${delimiter},\r\n]|"[${delimiter}]")|"${end})`),
    doubledQuote: pattern(`[^${delimiter}\r\n\\\\]""`),
    nullMark: pattern(`${start}\\\\N${end}`),
    doubledBackslash: /\0/,
    escapedQuote: /\\"/,
    escapedLetter: /\\[0bfnrtv]/,
    literalBackslash: pattern(`\\\\(?![0bfnrtv"\r\n${delimiter}]|N${end}|\\.$)`),
    escapedTwice: ESCAPED_TWICE,
    escapedBytes: /\0x[\da-f]{64}/,
  } satisfies Record<string, RegExp>;
}

type DelimitedSign = keyof ReturnType<typeof delimitedSigns>;

/** Whether a backslash starts an escape. Undefined if the file reads differently both ways, and shows neither. */
function detectEscapes(
  signs: Set<DelimitedSign>,
  { isCsv, fitsCsv }: { isCsv: boolean; fitsCsv: boolean },
): boolean | undefined {
  if (signs.has("literalBackslash") || signs.has("escapedQuote")) return false;
  // Only MySQL writes CSV with escapes, and it neither doubles a quote nor escapes a letter.
  if (isCsv && (signs.has("doubledQuote") || signs.has("escapedLetter"))) return false;
  if (signs.has("nullMark") || signs.has("escapedBytes")) return true;
  if (!fitsCsv && signs.has("escapedTwice")) return true;
  const isInDoubt = signs.has("doubledBackslash") || signs.has("escapedLetter");
  return isInDoubt ? undefined : false;
}

/** Reads the whole file, since what tells two dialects apart may be on its last row. */
export async function detectDialect(lines: Lines, delimiter: string, isHeaderQuoted: boolean): Promise<Dialect> {
  const signs = await findSigns(lines, delimitedSigns(delimiter));
  const has = signs.has.bind(signs);
  // Database clients write tabs and bars with no quoting. Commas and semicolons are nearly always CSV.
  const mayBeUnquoted = !isHeaderQuoted && ("\t|".includes(delimiter) || has("footer"));
  if (!mayBeUnquoted && !has("doubledBackslash") && !has("escapedQuote") && !has("nullMark")) return DIALECTS.csv;

  const fitsCsv = !has("quote") || (await quotesFit(lines, delimiter, DIALECTS.csv));
  // A `\"` that breaks the CSV parser is either MySQL's escape, or plain text such as JSON in an unquoted cell.
  if (has("escapedQuote") && !fitsCsv) {
    if (!has("literalBackslash") && (await quotesFit(lines, delimiter, DIALECTS["mysql-csv"])))
      return DIALECTS["mysql-csv"];
    return mayBeUnquoted ? DIALECTS.raw : DIALECTS.csv;
  }
  const isCsv = fitsCsv && (has("csvQuotes") || !mayBeUnquoted);
  if (has("footer") && !isCsv) return DIALECTS.raw;

  const escapes = detectEscapes(signs, { isCsv, fitsCsv });
  if (isCsv) return { quotes: true, escapes };
  // The quotes would parse as CSV's, but nothing shows that they are. Only a file with escapes is surely unquoted.
  if (fitsCsv) return { quotes: escapes ? false : undefined, escapes };
  return { quotes: !mayBeUnquoted && !escapes, escapes };
}

/** Whether JSON has been through COPY or `mysql --batch`, which double every backslash. Undefined if it may have. */
export async function detectEscapedJson(lines: Lines): Promise<boolean | undefined> {
  const signs = await findSigns(lines, {
    single: /\\/,
    escapedTwice: ESCAPED_TWICE,
    doubledBackslash: /\0/,
  });
  if (signs.has("single") || !signs.has("doubledBackslash")) return false;
  return signs.has("escapedTwice") ? true : undefined;
}
