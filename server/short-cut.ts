// node:http spends more on a request's streams than Keyward does on verifying it. So a connection that sends nothing
// but plain, whole verification requests is answered here. At the first byte of anything else it goes to node:http
// for good, unread, which is why this needs to know no more of HTTP than one exact form.
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { HeaderFields } from "@/lib/base/errors";
import { MAX_BODY_BYTES } from "@/lib/http/body";

const MAX_HEAD_BYTES = 8192;

const HEAD = /^POST (\/api\/verify(?:\/batch|\/settle)?) HTTP\/1\.1((?:\r\n[\w-]+:[\t -~]*)+)$/;
const FIELD =
  /\r\n(authorization|content-length|content-type|host|connection|transfer-encoding|expect|upgrade):([^\r]*)/gi;

export type PlainRequest = { path: string; authorization?: string; contentType?: string; body: Buffer };
export type PlainAnswer = { status: number; requestId: string; body: string; headers?: HeaderFields };

/** It never rejects. */
export type ShortCut = (request: PlainRequest) => Promise<PlainAnswer>;

/** Null unless the bytes are exactly one request, framed by one Content-Length, that asks nothing of the connection. */
export function readPlainRequest(bytes: Buffer): PlainRequest | null {
  const text = bytes.toString("latin1", 0, MAX_HEAD_BYTES);
  const headEnd = text.indexOf("\r\n\r\n");
  const head = headEnd === -1 ? null : HEAD.exec(text.slice(0, headEnd));
  if (!head) return null;
  const fields = new Map<string, string>();
  FIELD.lastIndex = 0;
  for (let field = FIELD.exec(head[2] ?? ""); field; field = FIELD.exec(head[2] ?? "")) {
    const name = (field[1] ?? "").toLowerCase();
    if (fields.has(name) || name === "transfer-encoding" || name === "expect" || name === "upgrade") return null;
    fields.set(name, (field[2] ?? "").trim());
  }
  const size = bytes.length - headEnd - 4;
  if (fields.get("content-length") !== String(size) || size > MAX_BODY_BYTES || !fields.has("host")) return null;
  if ((fields.get("connection")?.toLowerCase() ?? "keep-alive") !== "keep-alive") return null;
  const path = head[1] ?? "";
  const body = bytes.subarray(headEnd + 4);
  return { path, authorization: fields.get("authorization"), contentType: fields.get("content-type"), body };
}

let date = { second: 0, text: "" };

function write({ status, requestId, body, headers }: PlainAnswer, idleSeconds: number): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== date.second) date = { second, text: new Date().toUTCString() };
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nCache-Control: no-store\r\nX-Request-Id: ${requestId}\r\nContent-Length: ${Buffer.byteLength(body)}\r\nContent-Type: application/json\r\nDate: ${date.text}\r\nKeep-Alive: timeout=${idleSeconds}\r\n`;
  for (const name in headers) head += `${name}: ${headers[name]}\r\n`;
  return `${head}\r\n${body}`;
}

type Options = {
  /** Undefined while requests must go to node:http, as at the start and the stop. */
  shortCut(): ShortCut | undefined;
  handOver(socket: Socket): void;
  headersTimeout: number;
  keepAliveTimeout: number;
};

/** Takes a new connection. As on a response, the result's `writableFinished` is false while an answer is owed. */
export function tryShortCut(
  socket: Socket,
  { shortCut, handOver, headersTimeout, keepAliveTimeout }: Options,
): { writableFinished: boolean } {
  const state = { writableFinished: true };
  const close = (): void => void socket.destroy();
  const endIfIdle = (): void => void (state.writableFinished && socket.end());

  function leave(): void {
    socket.pause().setTimeout(0).off("data", receive).off("timeout", close).off("end", endIfIdle);
    handOver(socket);
    socket.resume();
  }

  function finish(): void {
    state.writableFinished = true;
    if (socket.readableEnded) socket.end();
    else if (socket.isPaused()) leave();
  }

  // An answer that backs up is waited for here. node:http would take the idle connection for a new one that is late
  // with its first request, and answer 408.
  function send(answer: PlainAnswer): void {
    if (socket.destroyed) return;
    const hasRoom = socket.write(write(answer, keepAliveTimeout / 1000));
    if (hasRoom) finish();
    else socket.once("drain", finish);
  }

  function receive(bytes: Buffer): void {
    const answer = state.writableFinished ? shortCut() : undefined;
    const request = answer && readPlainRequest(bytes);
    if (request) {
      if (socket.timeout !== keepAliveTimeout) socket.setTimeout(keepAliveTimeout);
      state.writableFinished = false;
      void answer(request).then(send);
      return;
    }
    socket.pause().unshift(bytes);
    if (state.writableFinished) leave();
  }

  socket.on("data", receive).on("end", endIfIdle).on("error", close).on("timeout", close).setTimeout(headersTimeout);
  return state;
}
