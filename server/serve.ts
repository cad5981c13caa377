import { setFlagsFromString } from "node:v8";
import { runtime } from "@/lib/base/host";
import { log } from "@/lib/base/log";
import { appUrl, parseSettings } from "@/lib/base/settings";
import { startEmbedded } from "./embedded/stack";
import { createFront, createShortCut } from "./front";
import { type HttpServer, listen } from "./http-server";
import { warnOfOrphanedSpaces } from "./key-spaces";
import { leaveDatabase } from "./leave";
import { migrate } from "./migrate";
import type { NextApp } from "./next-app";
import { startNextThread } from "./next-thread";
import { progress, stopRequested } from "./terminal";

/** In development Next stays on this thread, where its reload socket and its compiler expect to be. */
async function startApp(http: HttpServer, dev: boolean): Promise<NextApp> {
  if (!dev) return startNextThread();
  const { startNextApp } = await import("./next-app");
  return startNextApp(http.server, true);
}

/** Serves until a signal comes. Then, or if the start fails, it stops its parts in the reverse order of their start. */
export async function serve({ dev = false }: { dev?: boolean }): Promise<void> {
  // By default V8 lets garbage grow to four times the live heap before collecting it, and a long download gets there.
  setFlagsFromString("--heap-growing-percent=25");
  const given = parseSettings(process.env);
  const stopped = stopRequested();
  await using parts = new AsyncDisposableStack();
  const http = await listen(given.HOST, given.PORT);
  if (!given.DATABASE_URL) parts.use(await startEmbedded(given, "serve"));
  process.on("unhandledRejection", (error) => log().error({ error }, "unhandled rejection"));

  // Another instance's migration can block this one indefinitely, so a signal ends the wait. Exiting rolls ours back.
  const applied = await Promise.race([migrate(), stopped]);
  if (!applied) return;
  if (applied.length > 0) progress(`Applied the database's migrations, up to ${applied.at(-1)}`);
  // One general connection is enough for the front's thread, which only writes usage and re-hashes keys with it.
  if (!dev) runtime().generalConnections = 1;
  parts.defer(leaveDatabase);
  await warnOfOrphanedSpaces();

  Object.assign(process.env, { NODE_ENV: dev ? "development" : "production", NEXT_TELEMETRY_DISABLED: "1" });
  const app = parts.use(await startApp(http, dev));
  http.serve(createFront(app.listener), createShortCut());
  parts.defer(http.drain);
  console.log(`Keyward is ready at ${appUrl()}`);
  await stopped;
  progress("Stopping");
}
