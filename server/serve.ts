import { setFlagsFromString } from "node:v8";
import { runtime } from "@/lib/base/host";
import { log } from "@/lib/base/log";
import { appUrl, parseSettings } from "@/lib/base/settings";
import { startEmbedded } from "./embedded/stack";
import { createFront, createShortCut } from "./front";
import { listen } from "./http-server";
import { warnOfOrphanedSpaces } from "./key-spaces";
import { leaveDatabase } from "./leave";
import { migrate } from "./migrate";
import { startNextThread } from "./next-thread";
import { progress, stopRequested } from "./terminal";

/** Runs until a signal, then stops its parts in the reverse order of their start. So does a failed start. */
export async function serve({ dev = false }: { dev?: boolean }): Promise<void> {
  // V8 would let garbage reach four times the live heap before collecting it, as a long download makes it do.
  setFlagsFromString("--heap-growing-percent=25");
  const given = parseSettings(process.env);
  const stopped = stopRequested();
  await using parts = new AsyncDisposableStack();
  const http = await listen(given.HOST, given.PORT);
  if (!given.DATABASE_URL) parts.use(await startEmbedded(given, "serve"));
  process.on("unhandledRejection", (error) => log().error({ error }, "unhandled rejection"));

  // Another instance's migration can hold this one up for any time. Leaving rolls ours back.
  const applied = await Promise.race([migrate(), stopped]);
  if (!applied) return;
  if (applied.length > 0) progress(`Applied the database's migrations, up to ${applied.at(-1)}`);
  // The front's own queries are few: usage, and re-hashing.
  if (!dev) runtime().generalConnections = 1;
  parts.defer(leaveDatabase);
  await warnOfOrphanedSpaces();

  Object.assign(process.env, { NODE_ENV: dev ? "development" : "production", NEXT_TELEMETRY_DISABLED: "1" });
  // In development Next stays on this thread, where its reload socket and its compiler expect to be.
  const app = parts.use(await (dev ? (await import("./next-app")).startNextApp(http.server, true) : startNextThread()));
  http.serve(createFront(app.listener), createShortCut());
  parts.defer(http.drain);
  console.log(`Keyward is ready at ${appUrl()}`);
  await stopped;
  progress("Stopping");
}
