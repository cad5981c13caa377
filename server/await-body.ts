import type { IncomingMessage, ServerResponse } from "node:http";
import { unavailable } from "@/lib/base/errors";
import { MAX_LEAK_REPORT_BYTES } from "@/lib/http/body";
import { whenEnded } from "./connections";

/** The largest body that any of Keyward's routes takes. */
const MAX_AWAITED_BYTES = MAX_LEAK_REPORT_BYTES;
/** The most memory that all unfinished bodies may take together. */
const MAX_HELD_BYTES = 64 * 2 ** 20;
/** Each chunk costs an object, however small it is, so more chunks than this are joined into one. */
const MAX_CHUNKS = 16;

/** What has been read of a body. If it is not whole, the request is paused, and the rest can be read from it. */
export type BodyStart = { chunks: Buffer[]; isWhole: boolean };

let heldBytes = 0;

/**
 * Waits for a body of the size that Keyward's routes take, so that a slow sender costs Next nothing. A larger one,
 * which only an operator's own route may want, is not waited for.
 * The promise never settles if the caller disconnects first.
 */
export function awaitBody(request: IncomingMessage, response: ServerResponse): Promise<BodyStart> {
  const { "content-length": length, "transfer-encoding": encoding } = request.headers;
  if (!length && !encoding) return Promise.resolve({ chunks: [], isWhole: true });
  if (Number(length) > MAX_AWAITED_BYTES) return Promise.resolve({ chunks: [], isWhole: false });
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;

    function stopWaiting(): void {
      request.off("data", receive).off("end", finish);
      heldBytes -= size;
      size = 0;
    }

    function finish(): void {
      stopWaiting();
      resolve({ chunks, isWhole: true });
    }

    function receive(chunk: Buffer): void {
      // The chunk is copied, since even one byte of it may keep the buffer of a whole socket read alive.
      chunks.push(Buffer.from(chunk));
      if (chunks.length > MAX_CHUNKS) chunks.push(Buffer.concat(chunks.splice(0)));
      size += chunk.length;
      heldBytes += chunk.length;
      const isComplete = size === Number(length);
      if (size > MAX_AWAITED_BYTES) {
        stopWaiting();
        request.pause();
        resolve({ chunks, isWhole: false });
      } else if (heldBytes > MAX_HELD_BYTES && !isComplete) {
        stopWaiting();
        reject(unavailable("the server is overloaded"));
      }
    }

    request.on("data", receive).on("end", finish);
    whenEnded(request, response, stopWaiting);
  });
}
