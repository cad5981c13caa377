import type { ReactNode } from "react";
import type { Obstacle } from "@/lib/accounts/key-obstacles";
import { EXPIRING_SOON_DAYS, UNUSED_DAYS } from "@/lib/policy/thresholds";
import type { KeyStatus, StoredKey } from "@/lib/policy/view";
import { Badge, type Tone } from "../ui/notice";
import { OBSTACLE_BADGES } from "./obstacle";

const HOUR_MS = 3_600_000;

export const STATUSES: Record<KeyStatus, { label: string; tone: Tone }> = {
  active: { label: "Active", tone: "good" },
  disabled: { label: "Disabled", tone: "warn" },
  expired: { label: "Expired", tone: "neutral" },
  revoked: { label: "Revoked", tone: "neutral" },
};

function hoursSince(time: string): number {
  return (Date.now() - Date.parse(time)) / HOUR_MS;
}

/** Whether a rate limit refused the key's latest request, within the last hour. */
function isThrottled({ lastThrottledAt, lastUsedAt }: StoredKey): boolean {
  if (!lastThrottledAt || hoursSince(lastThrottledAt) >= 1) return false;
  return lastUsedAt === null || lastThrottledAt >= lastUsedAt;
}

/** Render it on the server only: it reads the clock. */
export function KeyBadges({ apiKey: key, obstacle }: { apiKey: StoredKey; obstacle?: Obstacle }): ReactNode {
  const isActive = key.status === "active";
  const obstacleBadge = obstacle && (
    <Badge tone="bad">
      <span className="max-sm:whitespace-normal">{OBSTACLE_BADGES[obstacle]}</span>
    </Badge>
  );
  if (isActive && key.replacedBy)
    return (
      <span className="inline-flex flex-wrap gap-1">
        {obstacleBadge}
        <Badge tone="warn">Replaced</Badge>
      </span>
    );
  const { label, tone } = STATUSES[key.status];
  return (
    <span className="inline-flex flex-wrap gap-1">
      {obstacleBadge ?? <Badge tone={tone}>{label}</Badge>}
      {key.leakedAt && <Badge tone="bad">Leaked</Badge>}
      {isActive && key.expiresAt && -hoursSince(key.expiresAt) <= EXPIRING_SOON_DAYS * 24 && (
        <Badge tone="warn">Expiring soon</Badge>
      )}
      {isActive && hoursSince(key.lastUsedAt ?? key.createdAt) >= UNUSED_DAYS * 24 && (
        <Badge>Unused for {UNUSED_DAYS} days</Badge>
      )}
      {isActive && !obstacle && isThrottled(key) && <Badge tone="bad">Throttled</Badge>}
    </span>
  );
}

export function KeyHint({ apiKey }: { apiKey: StoredKey }): ReactNode {
  return <code className="text-xs text-muted wrap-anywhere md:whitespace-nowrap">{apiKey.hint}</code>;
}
