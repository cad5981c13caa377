import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { query } from "@/lib/db/client";
import { queueMail } from "@/lib/mail/queue";
import type { Mail, senderOf } from "@/lib/mail/smtp";
import { packagePath } from "../paths";
import { progress } from "../terminal";
import { freePort } from "./ports";

export type AuthOptions = ReturnType<typeof senderOf> & { databaseUrl: string; jwtSecret: string };
/** What Auth's thread sends to the main one. Its first message is "ready". */
export type WorkerMessage = "ready" | { warning: string } | { unsent: Mail };
export type Auth = AsyncDisposable & { url: string };

function onWorkerMessage(message: WorkerMessage): void {
  if (message === "ready") return;
  if ("warning" in message) progress(message.warning);
  else
    query((db) => queueMail(db, [message.unsent])).catch(() =>
      progress("A mail of embedded Auth could be neither sent nor queued"),
    );
}

/** Starts Supabase Lite on a thread of its own, since its bcrypt is JavaScript and would hold up verifications. */
export async function startAuth(options: AuthOptions, preferredPort?: number): Promise<Auth> {
  const port = await freePort(preferredPort);
  const launch = (): Worker =>
    new Worker(packagePath("dist/auth-worker.js"), { workerData: { ...options, port } }).on("message", onWorkerMessage);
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
