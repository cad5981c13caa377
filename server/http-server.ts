import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { Socket } from "node:net";
import { ApiError } from "@/lib/base/errors";
import { isReloadSocket } from "./connections";
import { descriptorShares, turnAway } from "./descriptors";
import { type Listener, sendError } from "./reply";
import { type ShortCut, tryShortCut } from "./short-cut";

const DRAIN_TIMEOUT_MS = 10_000;

export type HttpServer = {
  server: Server;
  /** Starts to answer requests with `listener`, and with `shortCut` those that need no node:http. */
  serve(listener: Listener, shortCut?: ShortCut): void;
  /** Stops taking connections and lets the requests in flight finish. */
  drain(): Promise<void>;
};

function explainListenFailure(error: NodeJS.ErrnoException, host: string, port: number): Error {
  if (error.code === "EADDRINUSE")
    return new Error(`Port ${port} is already in use. Stop what is using it, or set PORT to another.`);
  return new Error(`Cannot listen on HOST ${host} and PORT ${port} (${error.code}).`);
}

/**
 * Listens at once, so that a port in use fails the start before anything else has begun. Requests get 503 until
 * `serve` is called.
 */
export async function listen(host: string, port: number): Promise<HttpServer> {
  let listener: Listener = (_request, response) =>
    sendError(response, new ApiError("unavailable", "Keyward is starting", { "Retry-After": "1" }));
  let shortCut: ShortCut | undefined;
  const limits = {
    headersTimeout: 10_000,
    requestTimeout: 15_000,
    connectionsCheckingInterval: 1000,
    // Idle connections outlast a proxy's usual 60 s, so that the proxy is the one to close them.
    keepAliveTimeout: 75_000,
  };
  const maxConnections = descriptorShares().connections;
  // Every open connection, with its latest response. A connection is idle once that response has been written.
  const lastResponses = new Map<Socket, { writableFinished: boolean }>();
  const server = createServer({ ...limits, shouldUpgradeCallback: isReloadSocket }, (request, response) => {
    lastResponses.set(request.socket, response);
    listener(request, response);
  });
  // A new connection goes to the short cut first. It reaches node:http's own listener only if it is handed over.
  const [nodeHttpListener] = server.listeners("connection");
  const shortCutOptions = {
    ...limits,
    shortCut: () => shortCut,
    handOver: (socket: Socket) => nodeHttpListener?.call(server, socket),
  };
  server.removeAllListeners("connection").on("connection", (socket) => {
    if (lastResponses.size >= maxConnections) return turnAway(socket);
    lastResponses.set(socket, tryShortCut(socket, shortCutOptions));
    socket.once("close", () => lastResponses.delete(socket));
  });
  // Node's own methods for closing connections skip a socket that was upgraded, or has yet to send a whole request.
  const closeIdleSockets = (): void => {
    for (const [socket, response] of lastResponses) if (response.writableFinished) socket.destroy();
  };
  const closeAllSockets = (): void => {
    for (const socket of lastResponses.keys()) socket.destroy();
  };
  await once(server.listen({ host, port, backlog: 2048 }), "listening").catch((error) => {
    throw explainListenFailure(error, host, port);
  });
  return {
    server,
    serve(newListener, newShortCut) {
      listener = newListener;
      shortCut = newShortCut;
    },
    async drain() {
      const current = listener;
      shortCut = undefined;
      listener = (request, response) => current(request, response.setHeader("Connection", "close"));
      const closeIdle = setInterval(closeIdleSockets, 100);
      const giveUp = setTimeout(closeAllSockets, DRAIN_TIMEOUT_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(closeIdle);
      clearTimeout(giveUp);
    },
  };
}
