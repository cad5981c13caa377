import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { type FileHandle, mkdtemp, open, rm, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";

const CHUNK_BYTES = 64 * 1024;

/** Bytes that can be read more than once. `size` and `onBytes` count them as stored, before any gunzip. */
export type Source = AsyncDisposable & {
  size: number;
  bytes(onBytes?: (count: number) => void): AsyncIterable<Buffer>;
};

async function* readFrom(file: FileHandle): AsyncIterable<Buffer> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

type Stored = { file: FileHandle; read(): AsyncIterable<Buffer> };

/** A pipe can be read only once, so it is copied. It may hold keys, so the copy has no name and is encrypted. */
async function spool(pipe: AsyncIterable<Buffer>): Promise<Stored> {
  const folder = await mkdtemp(join(tmpdir(), "keyward-"));
  const file = await open(join(folder, "import"), "w+", 0o600);
  await rm(folder, { recursive: true }).catch(() => {});
  const key = randomBytes(32);
  const iv = randomBytes(16);
  const cipher = createCipheriv("aes-256-ctr", key, iv);
  for await (const chunk of pipe) await file.appendFile(cipher.update(chunk));
  return {
    file,
    async *read() {
      const decipher = createDecipheriv("aes-256-ctr", key, iv);
      for await (const chunk of readFrom(file)) yield decipher.update(chunk);
    },
  };
}

async function store(path: string): Promise<Stored> {
  if (path === "-" || path === "/dev/stdin") return spool(process.stdin);
  const found = await stat(path).catch(() => null);
  if (found?.isFIFO()) return spool(createReadStream(path));
  if (!found?.isFile()) throw new Error(`${path} is not a file.`);
  const file = await open(path);
  return { file, read: () => readFrom(file) };
}

async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  try {
    yield* pipeline(chunks, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw new Error("The gzip file is damaged or cut short. Export or copy it again.");
  }
}

export async function firstBytes(chunks: AsyncIterable<Buffer>, count: number): Promise<Buffer> {
  let start = Buffer.alloc(0);
  for await (const chunk of chunks) {
    start = Buffer.concat([start, chunk]);
    if (start.length >= count) break;
  }
  return start;
}

/** A file, a named pipe, or standard input for `-`. Any of them may be gzipped. */
export async function openSource(path: string): Promise<Source> {
  const { file, read } = await store(path);
  const start = await firstBytes(read(), 2);
  const isGzip = start[0] === 0x1f && start[1] === 0x8b;
  async function* counted(onBytes?: (count: number) => void): AsyncIterable<Buffer> {
    for await (const chunk of read()) {
      onBytes?.(chunk.length);
      yield chunk;
    }
  }
  return {
    size: (await file.stat()).size,
    bytes: isGzip ? (onBytes) => gunzip(counted(onBytes)) : counted,
    [Symbol.asyncDispose]: () => file.close(),
  };
}
