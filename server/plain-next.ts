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

/** Does for a host that runs plain Next what `keyward serve` does by itself, except migrating. */
export async function startUnderPlainNext(): Promise<void> {
  if (runtime().behindFront) return;
  subscribe("http.server.request.start", (message) => stampRequest((message as { request: IncomingMessage }).request));
  // Next would take every request with an `Upgrade` header for a WebSocket, and never answer it.
  subscribe("net.server.socket", (message) => {
    const { server } = (message as { socket: Socket & { server: object } }).socket;
    Object.assign(server, { shouldUpgradeCallback: isReloadSocket });
  });
  try {
    // Next has read it too, but only as UTF-8.
    loadEnvFile();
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
