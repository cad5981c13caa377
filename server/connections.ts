import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** For each socket, the `whenEnded` callbacks of its requests that have not ended yet. */
const endCallbacks = new WeakMap<Socket, Set<() => void>>();

function endCallbacksOf(socket: Socket): Set<() => void> {
  const known = endCallbacks.get(socket);
  if (known) return known;
  const callbacks = new Set<() => void>();
  endCallbacks.set(socket, callbacks);
  socket.once("close", () => {
    for (const callback of callbacks) callback();
  });
  return callbacks;
}

/**
 * Calls `ended` once, when the response has been sent or its socket has closed. A pipelined response that is still
 * waiting for the socket gets no `close` event of its own on some versions of Node.
 */
export function whenEnded(request: IncomingMessage, response: ServerResponse, ended: () => void): void {
  const callbacks = endCallbacksOf(request.socket);
  const once = (): void => {
    if (callbacks.delete(once)) ended();
  };
  callbacks.add(once);
  response.once("close", once);
}

/**
 * Only the reload socket of `npm run dev` is a real upgrade. Any other request with an `Upgrade` header, such as
 * the offer of HTTP/2 that Java's client makes, is answered as if it had none.
 */
export function isReloadSocket({ url, headers }: IncomingMessage): boolean {
  return process.env.NODE_ENV === "development" && headers.upgrade === "websocket" && !!url?.startsWith("/_next/");
}

/** A load balancer drops an instance that fails a health check, so these must not queue behind other requests. */
export function isHealthCheck({ method, url = "" }: IncomingMessage): boolean {
  return (method === "GET" || method === "HEAD") && /^\/health(\?|$)/.test(url);
}

/** A Node request's headers, as `lib` reads them. */
export function headersOf(request: IncomingMessage): Pick<Headers, "get"> {
  return { get: (name) => request.headers[name]?.toString() ?? null };
}
