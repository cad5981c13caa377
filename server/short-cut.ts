// node:http spends more time on a request's streams than Keyward does on verifying it. So this file answers a
// connection for as long as it sends only plain verification requests, each arriving whole. At the first byte of
// anything else, the connection and its unread bytes go to node:http for good. That is why this file needs to
// understand only one exact form of HTTP request.
import { STATUS_CODES } from "node:http";
import type { Socket } from "node:net";
import type { HeaderFields } from "@/lib/base/errors";
import { MAX_BODY_BYTES } from "@/lib/http/body";

const MAX_HEAD_BYTES = 8192;
const HEAD_END = "\r\n\r\n";

/** Captures the path, and all the header lines as one text. */
const HEAD = /^POST (\/api\/verify(?:\/batch|\/settle)?) HTTP\/1\.1((?:\r\n[\w-]+:[\t -~]*)+)$/;
/** Captures the name and value of each header that matters here. */
const FIELD =
  /\r\n(authorization|content-length|content-type|host|connection|transfer-encoding|expect|upgrade):([^\r]*)/gi;

export type PlainRequest = { path: string; authorization?: string; contentType?: string; body: Buffer };
export type PlainAnswer = { status: number; requestId: string; body: string; headers?: HeaderFields };

/** Answers a plain request. The promise never rejects: a failure is an answer too. */
export type ShortCut = (request: PlainRequest) => Promise<PlainAnswer>;

/**
 * Returns null unless the bytes are exactly one request, with one Content-Length, that needs no special handling of
 * the connection, such as closing or upgrading it.
 */
export function readPlainRequest(bytes: Buffer): PlainRequest | null {
  const text = bytes.toString("latin1", 0, MAX_HEAD_BYTES);
  const headEnd = text.indexOf(HEAD_END);
  const head = headEnd === -1 ? null : HEAD.exec(text.slice(0, headEnd));
  if (!head) return null;
  const fields = new Map<string, string>();
  const headerLines = head[2] ?? "";
  FIELD.lastIndex = 0;
  for (let field = FIELD.exec(headerLines); field; field = FIELD.exec(headerLines)) {
    const name = (field[1] ?? "").toLowerCase();
    if (fields.has(name) || name === "transfer-encoding" || name === "expect" || name === "upgrade") return null;
    fields.set(name, (field[2] ?? "").trim());
  }
  const bodyStart = headEnd + HEAD_END.length;
  const size = bytes.length - bodyStart;
  if (fields.get("content-length") !== String(size) || size > MAX_BODY_BYTES || !fields.has("host")) return null;
  if ((fields.get("connection")?.toLowerCase() ?? "keep-alive") !== "keep-alive") return null;
  const path = head[1] ?? "";
  const body = bytes.subarray(bodyStart);
  return { path, authorization: fields.get("authorization"), contentType: fields.get("content-type"), body };
}

/** The Date header's value, which is formatted at most once a second. */
let date = { second: 0, text: "" };

function formatResponse({ status, requestId, body, headers }: PlainAnswer, idleSeconds: number): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== date.second) date = { second, text: new Date().toUTCString() };
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nCache-Control: no-store\r\nX-Request-Id: ${requestId}\r\nContent-Length: ${Buffer.byteLength(body)}\r\nContent-Type: application/json\r\nDate: ${date.text}\r\nKeep-Alive: timeout=${idleSeconds}\r\n`;
  for (const name in headers) head += `${name}: ${headers[name]}\r\n`;
  return `${head}\r\n${body}`;
}

type Options = {
  /** Returns undefined while all requests must go to node:http, as they do while the server starts and stops. */
  shortCut(): ShortCut | undefined;
  /** Gives the connection to node:http. */
  handOver(socket: Socket): void;
  headersTimeout: number;
  keepAliveTimeout: number;
};

/**
 * Serves a new connection until it must be handed over. The result's `writableFinished` is false while a request
 * awaits its answer, as on a ServerResponse, so that the server can tell an idle connection of either kind.
 */
export function tryShortCut(
  socket: Socket,
  { shortCut, handOver, headersTimeout, keepAliveTimeout }: Options,
): { writableFinished: boolean } {
  const state = { writableFinished: true };
  const close = (): void => void socket.destroy();

  function endIfIdle(): void {
    if (state.writableFinished) socket.end();
  }

  function switchToNodeHttp(): void {
    socket.pause().setTimeout(0).off("data", receive).off("timeout", close).off("end", endIfIdle);
    handOver(socket);
    socket.resume();
  }

  function finish(): void {
    state.writableFinished = true;
    if (socket.readableEnded) socket.end();
    // A paused socket got more bytes while this request was being answered.
    else if (socket.isPaused()) switchToNodeHttp();
  }

  // If the socket's buffer is full, the wait for it to drain happens here. Handed over, the idle connection would look
  // to node:http like a new one that is late with its first request, and would get a 408.
  function send(answer: PlainAnswer): void {
    if (socket.destroyed) return;
    const hasRoom = socket.write(formatResponse(answer, keepAliveTimeout / 1000));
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
    // The bytes are put back for node:http, which gets the connection as soon as no answer is outstanding.
    socket.pause().unshift(bytes);
    if (state.writableFinished) switchToNodeHttp();
  }

  socket.on("data", receive).on("end", endIfIdle).on("error", close).on("timeout", close).setTimeout(headersTimeout);
  return state;
}
