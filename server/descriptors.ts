// A process that has run out of file descriptors can load no page's code and open no connection to Postgres.
// So callers' connections may use only a share of the descriptors.
import type { Socket } from "node:net";
import { errorBody, unavailable } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import { progress } from "./terminal";

/** Reserved for the threads, Postgres, Auth, files being read, and connections that are being turned away. */
const RESERVED_DESCRIPTORS = 128;
const MAX_BEING_TURNED_AWAY = 16;
const WARN_EVERY_MS = 60_000;

type Report = { userLimits?: { open_files?: { soft: number | "unlimited" } } };
type Shares = { connections: number; relayedRequests: number };

/**
 * How many connections and relayed requests may be open at once. Half of the unreserved descriptors are for
 * connections, and half for requests relayed to Next, which take two each: one for each end of the local socket.
 */
export const descriptorShares: () => Shares = perThread("descriptors", () => {
  // Without this, the report looks up the name of every socket's address.
  Object.assign(process.report, { excludeNetwork: true });
  const limit = (process.report.getReport() as Report).userLimits?.open_files?.soft;
  const spare = typeof limit === "number" ? Math.max(limit - RESERVED_DESCRIPTORS, 32) : Infinity;
  return { connections: Math.floor(spare / 2), relayedRequests: Math.floor(spare / 4) };
});

const beingTurnedAway = new Set<Socket>();
let warnedAt = -Infinity;

/**
 * Answers 503 without waiting for the request. Closing at once would reset the connection, and could lose the answer.
 */
export function turnAway(socket: Socket): void {
  if (performance.now() - warnedAt > WARN_EVERY_MS) {
    warnedAt = performance.now();
    progress(`Connections past ${descriptorShares().connections} get 503. To take more, raise \`ulimit -n\``);
  }
  const body = JSON.stringify(errorBody(unavailable("the server has too many connections")));
  const head = [
    "HTTP/1.1 503 Service Unavailable",
    "Cache-Control: no-store",
    "Connection: close",
    `Content-Length: ${body.length}`,
    "Content-Type: application/json",
    "Retry-After: 1",
    `X-Request-Id: ${crypto.randomUUID()}`,
  ];
  const close = (): void => void socket.destroy();
  socket.on("error", close).setTimeout(1000, close).resume();
  socket.once("close", () => beingTurnedAway.delete(socket));
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`);
  beingTurnedAway.add(socket);
  // These sockets hold descriptors too, so only a few may linger.
  const [oldest] = beingTurnedAway;
  if (oldest && beingTurnedAway.size > MAX_BEING_TURNED_AWAY) {
    beingTurnedAway.delete(oldest);
    oldest.destroy();
  }
}
