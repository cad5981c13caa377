import iconv from "iconv-lite";
import { markedEncoding } from "@/lib/base/encoding";
import { firstBytes, type Source } from "./source";

const HEAD_BYTES = 64 * 1024;
const LONGEST_LINE = 1024 * 1024;

/** Each call of `chunks` reads from the start. */
export type TextFile = {
  head: string;
  notice?: string;
  chunks(onBytes?: (count: number) => void): AsyncIterable<string>;
};

/** Files that are not text, by their first bytes. */
const OTHER_KINDS: { signatures: string[]; message: string }[] = [
  {
    signatures: ["PK\x03\x04", "\xd0\xcf\x11\xe0"],
    message: "This is a workbook or an archive. Save the sheet as CSV.",
  },
  {
    signatures: ["BZh9", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "7z\xbc\xaf"],
    message: "Only gzip is unpacked. Unpack this file first.",
  },
  {
    signatures: ["PGDMP", "SQLite format 3", "PGCOPY\n", "PAR1"],
    message: "This is a database's own file. Export the keys as CSV or JSON.",
  },
];

function refuseOtherKinds(start: string): void {
  if (start === "") throw new Error("The file is empty. Check that the export succeeded.");
  if (start.startsWith("ustar", 257)) throw new Error("This is a tar archive. Unpack it first.");
  for (const { signatures, message } of OTHER_KINDS)
    if (signatures.some((signature) => start.startsWith(signature))) throw new Error(message);
}

/** Reads the whole file, since the first accent may be on its last row. */
async function guessEncoding(source: Source): Promise<string> {
  const utf8 = new TextDecoder("utf-8", { fatal: true });
  let isUtf8 = true;
  let isWestern = true;
  for await (const chunk of source.bytes()) {
    // Western text has accents here and there. Whole words of high bytes are another alphabet, or UTF-8 mixed in.
    isWestern &&= !/[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]/.test(chunk.toString("latin1"));
    try {
      if (isUtf8) utf8.decode(chunk, { stream: true });
    } catch {
      isUtf8 = false;
    }
  }
  if (isUtf8) return "utf-8";
  if (isWestern) return "windows-1252";
  throw new Error(
    "The file is not UTF-8, and its code page cannot be told. Name it, as in --encoding windows-1251, or save the file as UTF-8.",
  );
}

export async function openText(source: Source, named: string | undefined): Promise<TextFile> {
  if (named !== undefined && !iconv.encodingExists(named))
    throw new Error(`--encoding ${named} is not known. Try one such as windows-1252 or shift_jis.`);
  const start = await firstBytes(source.bytes(), HEAD_BYTES);
  refuseOtherKinds(start.toString("latin1"));
  const encoding = markedEncoding(start) ?? named ?? (await guessEncoding(source));
  const isGuess = encoding === "windows-1252" && named === undefined;
  return {
    head: iconv.decode(start, encoding),
    notice: isGuess
      ? "The file is not UTF-8, so it is read as windows-1252. If it has another code page, name it with --encoding."
      : undefined,
    async *chunks(onBytes) {
      const decoder = iconv.getDecoder(encoding as "utf-8");
      for await (const chunk of source.bytes(onBytes)) yield decoder.write(chunk);
      yield decoder.end() ?? "";
    },
  };
}

/**
 * The text from `offset` on, cut at line ends so that a pattern sees whole lines. Only a huge line is cut elsewhere.
 */
export async function* wholeLines(chunks: AsyncIterable<string>, offset: number): AsyncIterable<string> {
  let pending = "";
  let toSkip = offset;
  for await (const chunk of chunks) {
    pending += chunk.slice(toSkip);
    toSkip = Math.max(0, toSkip - chunk.length);
    let end = pending.lastIndexOf("\n") + 1;
    // A "\r" at the very end does not count, since the next chunk may begin with its "\n".
    if (end === 0) end = pending.slice(0, -1).lastIndexOf("\r") + 1;
    // A huge line is cut after a comma, which is never in the middle of an escape or a surrogate pair.
    if (end === 0 && pending.length > LONGEST_LINE) end = pending.lastIndexOf(",") + 1;
    if (end > 0) yield pending.slice(0, end);
    pending = pending.slice(end);
  }
  if (pending) yield pending;
}
