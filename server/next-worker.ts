// Next's thread. It answers only the front, over a local socket.
import { once } from "node:events";
import { createServer, maxHeaderSize, Server } from "node:http";
import { parentPort, workerData } from "node:worker_threads";
import "@/bin/runtime.mjs";
import { log } from "@/lib/base/log";
import { readStamp } from "@/lib/http/stamp";
import { ownReport } from "@/lib/metrics/registry";
import { headersOf } from "./connections";
import { leaveDatabase } from "./leave";
import { startNextApp } from "./next-app";
import type { ThreadMessage } from "./next-thread";

const tellMainThread = (message: ThreadMessage): void => parentPort?.postMessage(message);

process.on("unhandledRejection", (error) => log().error({ error }, "unhandled rejection"));

const app = await startNextApp(new Server(), false);

// The front has already applied the limits on time and size. It also adds a header, so there must be room for that.
const limits = {
  keepAliveTimeout: 0,
  headersTimeout: 0,
  requestTimeout: 0,
  maxHeaderSize: 2 * maxHeaderSize,
  requireHostHeader: false,
};
const server = createServer(limits, (request, response) => {
  // Only the front can stamp a request, so one without a stamp came from another process.
  const isFromFront = Boolean(readStamp(headersOf(request)).requestId);
  return isFromFront ? app.listener(request, response) : request.socket.destroy();
});
await once(server.listen({ path: workerData, backlog: 4096 }), "listening");
setInterval(() => tellMainThread({ report: ownReport() }), 1000);
tellMainThread("ready");

// The main thread's only message is "stop".
parentPort?.once("message", async () => {
  server.close();
  await app[Symbol.asyncDispose]();
  await leaveDatabase();
  process.exit();
});
