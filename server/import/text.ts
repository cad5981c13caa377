import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import iconv from "iconv-lite";
import { markedEncoding } from "@/lib/encoding";

const HEAD_BYTES = 64 * 1024;

export type TextFile = {
  size: number;
  head: string;
  notice?: string;
  chunks(onBytes: (count: number) => void): AsyncIterable<string>;
};

/** Reads the whole file, since the first accent may be on its last row. */
async function guessEncoding(path: string): Promise<string> {
  const utf8 = new TextDecoder("utf-8", { fatal: true });
  let [isUtf8, isWestern] = [true, true];
  for await (const chunk of createReadStream(path)) {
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

export async function openText(path: string, named: string | undefined): Promise<TextFile> {
  const file = await stat(path).catch(() => null);
  if (!file?.isFile()) throw new Error(`${path} is not a file.`);
  if (named !== undefined && !iconv.encodingExists(named))
    throw new Error(`--encoding ${named} is not known. Try one such as windows-1252 or shift_jis.`);
  const start = await buffer(createReadStream(path, { end: HEAD_BYTES }));
  if (start.subarray(0, 4).equals(Buffer.from("PK\x03\x04")))
    throw new Error("This is a workbook or an archive. Save the sheet as CSV.");
  const encoding = markedEncoding(start) ?? named ?? (await guessEncoding(path));
  const isGuess = encoding === "windows-1252" && named === undefined;
  return {
    size: file.size,
    head: iconv.decode(start, encoding),
    notice: isGuess
      ? "The file is not UTF-8, so it is read as windows-1252. If it has another code page, name it with --encoding."
      : undefined,
    async *chunks(onBytes) {
      const decoder = iconv.getDecoder(encoding as "utf-8");
      for await (const chunk of createReadStream(path)) {
        onBytes(chunk.length);
        yield decoder.write(chunk);
      }
      yield decoder.end() ?? "";
    },
  };
}
