import { log } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { runEach } from "@/lib/base/run-each";
import { announceExpiringKeys } from "@/lib/keys/expiring";
import { sendDueMail } from "@/lib/mail/queue";
import { dispatchNotices } from "@/lib/notices/dispatch";
import { foldJournal } from "@/lib/verification/count";
import { stopQueue, tidyQueue } from "@/lib/webhooks/boss";
import { deliverDue, deliveriesSettled } from "@/lib/webhooks/deliver";
import { resealSigningSecrets } from "@/lib/webhooks/secret";
import { deleteExpiredRows } from "./retention";

async function announceAllExpiringKeys(signal: AbortSignal): Promise<void> {
  let hasMore: boolean;
  do hasMore = await announceExpiringKeys();
  while (hasMore && !signal.aborted);
}

function sweep(signal: AbortSignal): Promise<void> {
  return runEach([
    // Instances fold the journal themselves. This picks up what one left there when it died.
    () => foldJournal(60_000),
    deleteExpiredRows,
    () => announceAllExpiringKeys(signal),
    resealSigningSecrets,
    tidyQueue,
  ]);
}

const stopping = perThread("jobs-stopping", () => new AbortController());

/** `everyMs` is the pause between runs in a server. `roundMs` is how long `runJobsOnce` lets the job start new work. */
type Job = { name: string; everyMs: number; roundMs: number; run(signal: AbortSignal): Promise<void> };

const JOBS: Job[] = [
  { name: "sweep", everyMs: 60_000, roundMs: 15_000, run: sweep },
  { name: "notices", everyMs: 1000, roundMs: 5000, run: dispatchNotices },
  { name: "webhooks", everyMs: 1000, roundMs: 20_000, run: deliverDue },
  { name: "mail", everyMs: 1000, roundMs: 10_000, run: sendDueMail },
];

const timers = perThread("jobs", () => new Map<string, NodeJS.Timeout>());

/** Every instance runs every job; they share the work through row locks. Calling it again does nothing. */
export function startBackgroundJobs(): void {
  if (timers().size > 0) return;
  for (const { name, everyMs, run } of JOBS) {
    const repeat = async (): Promise<void> => {
      await run(stopping().signal).catch((error) => log().warn({ job: name, error }, "a background job failed"));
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

/**
 * One round of every job, for hosts where no process stays up. It starts nothing after about 50 s, and leaves the rest
 * to the next call.
 */
export function runJobsOnce(): Promise<void> {
  const rounds = JOBS.map((job) => () => job.run(AbortSignal.timeout(job.roundMs)));
  return runEach([...rounds, deliveriesSettled]);
}
