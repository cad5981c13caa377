import { log } from "@/lib/base/log";
import { perThread } from "@/lib/base/per-thread";
import { counts } from "@/lib/base/tallies";

/**
 * An endpoint that is down fails every event many times over, so each kind of warning about it is logged at most this
 * often.
 */
const WARNING_INTERVAL_MS = 60_000;

const lastWarnings = perThread("webhook-warnings", () => new Map<string, number>());

/**
 * Counts a failed attempt in the metrics, and warns of it in the log. The URL stays out, since it may hold a secret.
 */
export function reportFailure(webhookId: string, reason: string, eventsGivenUp: number): void {
  counts().failedWebhookAttempts++;
  counts().failedWebhookEvents += eventsGivenUp;
  const message =
    eventsGivenUp > 0 ? "a webhook event was given up" : "a webhook delivery failed, and will be tried again";
  const warning = `${webhookId} ${message}`;
  if (performance.now() - (lastWarnings().get(warning) ?? -Infinity) < WARNING_INTERVAL_MS) return;
  lastWarnings().set(warning, performance.now());
  log().warn({ webhookId, reason }, message);
}
