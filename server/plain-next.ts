import { subscribe } from "node:diagnostics_channel";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { runtime } from "@/lib/base/host";
import { databaseTarget } from "@/lib/db/connection";
import { stampRequest } from "@/lib/http/stamp";
import { startBackgroundJobs } from "@/lib/jobs/background";
import { setActionKey } from "./action-key";
import { isReloadSocket } from "./connections";
import { loadEnvFile } from "./env-file";
import { warnOfOrphanedSpaces } from "./key-spaces";
import { refuseOtherSchema } from "./schema-version";

/** On a host that runs plain Next, does the setup that `keyward serve` would have done, except for migrating. */
export async function startUnderPlainNext(): Promise<void> {
  if (runtime().behindFront) return;
  subscribe("http.server.request.start", (message) => stampRequest((message as { request: IncomingMessage }).request));
  // Next would take every request with an `Upgrade` header for a WebSocket, and never answer it.
  subscribe("net.server.socket", (message) => {
    const { server } = (message as { socket: Socket & { server: object } }).socket;
    Object.assign(server, { shouldUpgradeCallback: isReloadSocket });
  });
  try {
    // Next has read `.env` too, but only as UTF-8.
    loadEnvFile();
    // This throws if the database's settings are wrong.
    databaseTarget();
    setActionKey();
    await refuseOtherSchema();
  } catch (error) {
    console.error(`keyward: ${(error as Error).message}`);
    process.exit(1);
  }
  void warnOfOrphanedSpaces();
  startBackgroundJobs();
}
