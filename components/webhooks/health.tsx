import Link from "next/link";
import type { ReactNode } from "react";
import type { WebhookView } from "@/lib/webhooks/manage";
import { formatAmount, formatCount } from "../ui/format";
import { Section } from "../ui/layout";
import { Badge, type Tone } from "../ui/notice";
import { Time } from "../ui/time";

/** The server stops counting here. */
const MOST_COUNTED = 1000;

function stateOf({ enabled, paused, health }: WebhookView): { tone: Tone; label: ReactNode } {
  if (!enabled) return { tone: "warn", label: "Switched off" };
  if (paused) return { tone: "warn", label: "Paused" };
  if (health.heldUntil) {
    const label = (
      <>
        Held until <Time exact value={health.heldUntil} />
      </>
    );
    return { tone: "warn", label };
  }
  if (!health.lastAttemptAt) return { tone: "neutral", label: "Nothing sent yet" };
  if (health.lastError) return { tone: "bad", label: "Failing" };
  if (health.failed > 0) return { tone: "neutral", label: "Working again" };
  return { tone: "good", label: "Healthy" };
}

function orMore(count: number): string {
  return count >= MOST_COUNTED ? "At least " : "";
}

export function Health({ webhook }: { webhook: WebhookView }): ReactNode {
  const { tone, label } = stateOf(webhook);
  const { waiting, failed, heldUntil, lastAttemptAt, lastError } = webhook.health;
  return (
    <span className="flex flex-wrap items-center gap-x-2 gap-y-1 text-xs text-muted">
      <Badge tone={tone}>{label}</Badge>
      {failed > 0 && (
        <Link href={`/admin/webhooks/${webhook.id}?status=failed`} prefetch={false} className="py-1 text-bad underline">
          {orMore(failed) + formatAmount(failed, "event")} failed
        </Link>
      )}
      {lastAttemptAt && (
        <span className="wrap-anywhere">
          {lastError ? "Last attempt" : "Last delivery"} <Time value={lastAttemptAt} />
          {lastError && `: ${lastError}`}.
        </span>
      )}
      {waiting > 0 && <span>{orMore(waiting) + formatCount(waiting)} waiting.</span>}
      {heldUntil && <span>It asked us to wait. A test event or Resend ends that.</span>}
    </span>
  );
}

/** For the overview. Nothing while all is well. */
export function TroubledWebhooks({ webhooks }: { webhooks: WebhookView[] }): ReactNode {
  const troubled = webhooks.filter(
    ({ enabled, health }) => health.failed > 0 || (enabled && (health.lastError || health.heldUntil)),
  );
  if (troubled.length === 0) return null;
  return (
    <Section title="Webhooks in trouble">
      <ul className="card divide-y">
        {troubled.map((webhook) => (
          <li key={webhook.id} className="flex flex-col items-start gap-1.5 px-4 py-3">
            <Link href={`/admin/webhooks/${webhook.id}`} prefetch={false} className="link font-medium wrap-anywhere">
              <bdi>{webhook.url}</bdi>
            </Link>
            <Health webhook={webhook} />
          </li>
        ))}
      </ul>
    </Section>
  );
}
