import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { senderOf } from "@/lib/mail/smtp";
import { packagePath } from "../paths";
import { progress } from "../terminal";
import { freePort } from "./ports";

export type AuthOptions = ReturnType<typeof senderOf> & { databaseUrl: string; jwtSecret: string };
/** The first one is "ready". */
export type WorkerMessage = "ready" | { warning: string };
export type Auth = AsyncDisposable & { url: string };

/** Supabase Lite, on a thread of its own: its bcrypt is JavaScript, and would hold up verifications. */
export async function startAuth(options: AuthOptions, preferredPort?: number): Promise<Auth> {
  const port = await freePort(preferredPort);
  const launch = (): Worker =>
    new Worker(packagePath("dist/auth-worker.js"), { workerData: { ...options, port } }).on(
      "message",
      (message: WorkerMessage) => {
        if (message !== "ready") progress(message.warning);
      },
    );
  let worker = launch();
  await once(worker, "message").catch((error) => {
    throw new Error(`Embedded Auth did not start: ${error.message}`);
  });
  let restart: NodeJS.Timeout | undefined;
  const supervise = (error: Error): void => {
    progress(`Embedded Auth stopped (${error.message}), and will be started again`);
    restart = setTimeout(() => {
      worker = launch().once("error", supervise);
    }, 1000);
  };
  worker.once("error", supervise);
  return {
    url: `http://127.0.0.1:${port}`,
    async [Symbol.asyncDispose]() {
      clearTimeout(restart);
      await worker.terminate();
    },
  };
}
