import { readFileSync } from "node:fs";
import type { Server } from "node:http";
import { unavailable } from "@/lib/base/errors";
import { runtime } from "@/lib/base/host";
import { settings } from "@/lib/base/settings";
import { callsInAccountQueues } from "@/lib/db/account-queue";
import { readStamp } from "@/lib/http/stamp";
import { startBackgroundJobs, stopBackgroundJobs } from "@/lib/jobs/background";
import { setActionKey } from "./action-key";
import { headersOf, isHealthCheck, whenEnded } from "./connections";
import { packagePath } from "./paths";
import { type Listener, sendError } from "./reply";

const MAX_OPEN_REQUESTS = 512;

export type NextApp = AsyncDisposable & { listener: Listener };

/**
 * Gives Next the config that the build recorded, in the way that Next's own standalone server does. Next would
 * otherwise compile `next.config.ts` at every start, with SWC, which costs time and memory and is left out of the
 * container. The `conf` option is no help, since a custom server ignores it.
 */
function setBuiltConfig(): void {
  const { config } = JSON.parse(readFileSync(packagePath(".next/required-server-files.json"), "utf8"));
  process.env.__NEXT_PRIVATE_STANDALONE_CONFIG = JSON.stringify(config);
}

/** Starts Next and the background jobs on this thread. Next listens for upgrades on `httpServer`, to reload pages. */
export async function startNextApp(httpServer: Server, dev: boolean): Promise<NextApp> {
  const { HOST, PORT } = settings();
  runtime().behindFront = true;
  setActionKey();
  if (!dev) setBuiltConfig();
  const { default: next } = await import("next");
  const app = next({ dev, dir: packagePath(""), hostname: HOST, port: PORT, httpServer });
  await app.prepare();
  const handle = app.getRequestHandler();
  startBackgroundJobs();
  let openRequests = 0;
  return {
    listener(request, response) {
      if (isHealthCheck(request)) return handle(request, response);
      // Calls that wait in an account's queue are not counted, or one account's flood would shut out the others.
      if (openRequests - callsInAccountQueues() >= MAX_OPEN_REQUESTS)
        return sendError(response, unavailable("the server is overloaded"), readStamp(headersOf(request)).requestId);
      openRequests++;
      whenEnded(request, response, () => openRequests--);
      return handle(request, response);
    },
    [Symbol.asyncDispose]: stopBackgroundJobs,
  };
}
