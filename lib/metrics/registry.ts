import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { perThread } from "@/lib/base/per-thread";
import { counts, type Tallies } from "@/lib/base/tallies";
import { bufferedUsage } from "@/lib/verification/count";

/** One thread's figures. */
export type Report = Tallies & { bufferedUsage: number };

export function ownReport(): Report {
  return { ...counts(), bufferedUsage: bufferedUsage() };
}

/** The latest report from Next's thread. There is none where Next has no thread of its own. */
export const otherThread: () => { report?: Report } = perThread("other-thread", () => ({}));

function reports(): Report[] {
  const { report } = otherThread();
  return report ? [ownReport(), report] : [ownReport()];
}

/** Counters with no labels, by the tally that each reads. */
const PLAIN_COUNTERS = {
  outages: {
    name: "keyward_unavailable_total",
    help: "Operations given up because Postgres or Auth was down, slow or overloaded.",
  },
  failedWebhookAttempts: {
    name: "keyward_webhook_attempts_failed_total",
    help: "Attempts to deliver a webhook that failed.",
  },
  failedWebhookEvents: {
    name: "keyward_webhook_events_failed_total",
    help: "Webhook events that were given up: after their last attempt, or because their endpoint answered 410.",
  },
};

export const metrics: () => { registry: Registry; requestSeconds: Histogram<"route" | "status"> } = perThread(
  "metrics",
  () => {
    const registry = new Registry();
    const registers = [registry];
    collectDefaultMetrics({ register: registry });
    new Counter({
      name: "keyward_verifications_total",
      help: "Keys checked, by outcome.",
      labelNames: ["code"],
      registers,
      collect() {
        this.reset();
        for (const [code, count] of reports().flatMap((report) => Object.entries(report.verifications)))
          this.inc({ code }, count);
      },
    });
    for (const [tally, { name, help }] of Object.entries(PLAIN_COUNTERS))
      new Counter({
        name,
        help,
        registers,
        collect() {
          this.reset();
          for (const report of reports()) this.inc(report[tally as keyof typeof PLAIN_COUNTERS]);
        },
      });
    new Gauge({
      name: "keyward_usage_buffered_rows",
      help: "Usage counts that are waiting to be written.",
      registers,
      collect() {
        this.set(reports().reduce((sum, report) => sum + report.bufferedUsage, 0));
      },
    });
    const requestSeconds = new Histogram({
      name: "keyward_request_duration_seconds",
      help: "Time to answer under `keyward serve`. The verify and forward routes are sampled, one request in 16.",
      labelNames: ["route", "status"] as const,
      buckets: [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 1, 5],
      registers,
    });
    return { registry, requestSeconds };
  },
);
