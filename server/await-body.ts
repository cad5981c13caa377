import type { IncomingMessage, ServerResponse } from "node:http";
import { unavailable } from "@/lib/base/errors";
import { MAX_LEAK_REPORT_BYTES } from "@/lib/http/body";
import { whenEnded } from "./connections";

/** The largest body that any of Keyward's routes takes. */
const MAX_AWAITED_BYTES = MAX_LEAK_REPORT_BYTES;
/** Of all bodies that have yet to end. */
const MAX_HELD_BYTES = 64 * 2 ** 20;

/** What has been read of a body. Unless it is whole, the request is paused, and has the rest. */
export type BodyStart = { chunks: Buffer[]; isWhole: boolean };

let heldBytes = 0;

/**
 * Waits for a body of the size that Keyward's routes take, so that a slow sender costs Next nothing. A larger one,
 * which only an operator's own route may want, is not waited for. It never settles if the caller leaves first.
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
      // A copy, since a chunk of one byte may keep a whole read's buffer alive. Each also costs an object.
      chunks.push(Buffer.from(chunk));
      if (chunks.length > 16) chunks.push(Buffer.concat(chunks.splice(0)));
      size += chunk.length;
      heldBytes += chunk.length;
      if (size > MAX_AWAITED_BYTES) {
        stopWaiting();
        request.pause();
        resolve({ chunks, isWhole: false });
      } else if (heldBytes > MAX_HELD_BYTES && size !== Number(length)) {
        stopWaiting();
        reject(unavailable("the server is overloaded"));
      }
    }

    request.on("data", receive).on("end", finish);
    whenEnded(request, response, stopWaiting);
  });
}
