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
  serve(listener: Listener, shortCut?: ShortCut): void;
  drain(): Promise<void>;
};

function explain(error: NodeJS.ErrnoException, host: string, port: number): Error {
  if (error.code === "EADDRINUSE")
    return new Error(`Port ${port} is already in use. Stop what is using it, or set PORT to another.`);
  return new Error(`Cannot listen on HOST ${host} and PORT ${port} (${error.code}).`);
}

/** Takes the port at once, so that a taken one fails before anything else starts. It answers 503 until `serve`. */
export async function listen(host: string, port: number): Promise<HttpServer> {
  let listener: Listener = (_request, response) =>
    sendError(response, new ApiError("unavailable", "Keyward is starting", { "Retry-After": "1" }));
  let shortCut: ShortCut | undefined;
  // Idle connections outlast a proxy's usual 60 s, so that the proxy is the one to close them.
  const limits = {
    headersTimeout: 10_000,
    requestTimeout: 15_000,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: 75_000,
  };
  const maxConnections = descriptorShares().connections;
  const lastResponses = new Map<Socket, { writableFinished: boolean }>();
  const server = createServer({ ...limits, shouldUpgradeCallback: isReloadSocket }, (request, response) => {
    lastResponses.set(request.socket, response);
    listener(request, response);
  });
  const [speakHttp] = server.listeners("connection");
  const detour = { ...limits, shortCut: () => shortCut, handOver: (socket: Socket) => speakHttp?.call(server, socket) };
  server.removeAllListeners("connection").on("connection", (socket) => {
    if (lastResponses.size >= maxConnections) return turnAway(socket);
    lastResponses.set(socket, tryShortCut(socket, detour));
    socket.once("close", () => lastResponses.delete(socket));
  });
  // Node's own methods pass over a socket that was upgraded, or has yet to send a whole request.
  const closeSockets = (alsoBusy: boolean): void => {
    for (const [socket, response] of lastResponses) if (alsoBusy || response.writableFinished) socket.destroy();
  };
  await once(server.listen({ host, port, backlog: 2048 }), "listening").catch((error) => {
    throw explain(error, host, port);
  });
  return {
    server,
    serve(...given) {
      [listener, shortCut] = given;
    },
    /** Stops taking connections and lets the requests in flight finish. */
    async drain() {
      const current = listener;
      shortCut = undefined;
      listener = (request, response) => current(request, response.setHeader("Connection", "close"));
      const closeIdle = setInterval(() => closeSockets(false), 100);
      const giveUp = setTimeout(() => closeSockets(true), DRAIN_TIMEOUT_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(closeIdle);
      clearTimeout(giveUp);
    },
  };
}
