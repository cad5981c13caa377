import { log } from "@/lib/base/log";
import { shared } from "@/lib/base/per-thread";
import { runEach } from "@/lib/base/run-each";
import { announceExpiringKeys } from "@/lib/keys/expiring";
import { sendDueMail } from "@/lib/mail/queue";
import { dispatchNotices } from "@/lib/notices/dispatch";
import { foldJournal } from "@/lib/verification/count";
import { stopQueue, tidyQueue } from "@/lib/webhooks/boss";
import { deliverDue, deliveriesSettled } from "@/lib/webhooks/deliver";
import { resealSigningSecrets } from "@/lib/webhooks/secret";
import { deleteExpiredRows } from "./retention";

async function announceAllExpiringKeys(): Promise<void> {
  while (await announceExpiringKeys());
}

function sweep(): Promise<void> {
  return runEach([
    // What an instance that died left there.
    () => foldJournal(60_000),
    deleteExpiredRows,
    announceAllExpiringKeys,
    resealSigningSecrets,
    tidyQueue,
  ]);
}

const stopping = shared("jobs-stopping", () => new AbortController());

const JOBS: { name: string; everyMs: number; run(signal?: AbortSignal): Promise<void> }[] = [
  { name: "sweep", everyMs: 60_000, run: sweep },
  { name: "notices", everyMs: 1000, run: dispatchNotices },
  { name: "webhooks", everyMs: 1000, run: () => deliverDue(stopping().signal) },
  { name: "mail", everyMs: 1000, run: (signal = stopping().signal) => sendDueMail(signal) },
];

const timers = shared("jobs", () => new Map<string, NodeJS.Timeout>());

/** Every instance runs every job; they share the work through row locks. Calling it again does nothing. */
export function startBackgroundJobs(): void {
  if (timers().size > 0) return;
  for (const { name, everyMs, run } of JOBS) {
    const repeat = async (): Promise<void> => {
      await run().catch((error) => log().warn({ job: name, error }, "a background job failed"));
      if (timers().has(name)) timers().set(name, setTimeout(repeat, everyMs).unref());
    };
    timers().set(name, setTimeout(repeat, 0).unref());
  }
}

export async function stopBackgroundJobs(): Promise<void> {
  for (const timer of timers().values()) clearTimeout(timer);
  timers().clear();
  stopping().abort();
  await deliveriesSettled();
  await stopQueue();
}

/** One round of every job, for hosts where no process stays up. Mail is started for only so long. */
export function runJobsOnce(): Promise<void> {
  const rounds = JOBS.map((job) => () => job.run(AbortSignal.timeout(10_000)));
  return runEach([...rounds, deliveriesSettled]);
}
