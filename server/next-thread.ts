import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { log } from "@/lib/base/log";
import { shareStamps } from "@/lib/http/stamp";
import { otherThread, type Report } from "@/lib/metrics/registry";
import type { NextApp } from "./next-app";
import { packagePath } from "./paths";
import { createRelay } from "./relay";

/** What Next's thread sends to the main one: first "ready", and then a report of its metrics every second. */
export type ThreadMessage = "ready" | { report: Report };

const RESTART_DELAY_MS = 1000;
/** Long enough for webhook attempts to end, and for usage to be written. */
const STOP_TIMEOUT_MS = 25_000;

/** Linux and Windows have sockets that leave no file behind. */
function newSocketPath(): string {
  const name = `keyward-${randomUUID().slice(0, 18)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  return process.platform === "linux" ? `\0${name}` : join(tmpdir(), name);
}

/** Runs Next on a thread of its own, so that no page or route can hold up the front's verifications. */
export async function startNextThread(): Promise<NextApp> {
  shareStamps();
  let socketPath = "";
  let isStopping = false;

  function launch(): Worker {
    socketPath = newSocketPath();
    const thread = new Worker(packagePath("dist/next-worker.js"), { workerData: socketPath });
    thread.on("message", (message: ThreadMessage) => {
      if (message !== "ready") otherThread().report = message.report;
    });
    return thread;
  }

  function supervise(): void {
    worker.on("error", (error) => log().error({ error }, "Next's thread failed, and will be started again"));
    worker.once("exit", () =>
      setTimeout(() => {
        if (isStopping) return;
        worker = launch();
        supervise();
      }, RESTART_DELAY_MS),
    );
  }

  let worker = launch();
  await once(worker, "message");
  supervise();
  return {
    listener: createRelay(() => socketPath),
    async [Symbol.asyncDispose]() {
      isStopping = true;
      worker.postMessage("stop");
      const isRunning = worker.threadId !== -1;
      if (isRunning) await once(worker, "exit", { signal: AbortSignal.timeout(STOP_TIMEOUT_MS) }).catch(() => {});
    },
  };
}
