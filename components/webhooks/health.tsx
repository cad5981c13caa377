import type { ReactNode } from "react";
import type { WebhookView } from "@/lib/webhooks/manage";
import { formatCount } from "../ui/format";
import { Badge, type Tone } from "../ui/notice";
import { Time } from "../ui/time";

function stateOf({ enabled, paused, health }: WebhookView): [Tone, string] {
  if (!enabled) return ["warn", "Switched off"];
  if (paused) return ["warn", "Paused"];
  if (!health.lastAttemptAt) return ["neutral", "Nothing sent yet"];
  return health.lastError ? ["bad", "Failing"] : ["good", "Healthy"];
}

export function Health({ webhook }: { webhook: WebhookView }): ReactNode {
  const [[tone, state], { waiting, lastAttemptAt, lastError }] = [stateOf(webhook), webhook.health];
  return (
    <span className="flex flex-wrap items-center gap-x-2 gap-y-1 text-xs text-muted">
      <Badge tone={tone}>{state}</Badge>
      {lastAttemptAt && (
        <span className="wrap-anywhere">
          {lastError ? "Last attempt" : "Last delivery"} <Time value={lastAttemptAt} />
          {lastError && `: ${lastError}`}.
        </span>
      )}
      {waiting > 0 && <span>{formatCount(waiting)} waiting.</span>}
    </span>
  );
}
