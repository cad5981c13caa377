import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import { formatCount, formatDate, formatQuota, formatRateLimit, formatScopes } from "../ui/format";
import { Meter } from "../ui/meter";

export const TONES = { fine: "neutral", onCredits: "neutral", low: "warn", out: "bad" } as const;

function Gauge({
  name,
  value,
  note,
  children,
}: Record<"name" | "value" | "note", string> & { children?: ReactNode }): ReactNode {
  return (
    <div className="flex min-w-0 flex-1 basis-64 flex-col gap-2">
      <p className="flex flex-wrap justify-between gap-x-4">
        <span className="text-muted">{name}</span>
        <span className="font-medium tabular-nums">{value}</span>
      </p>
      {children}
      <p className="text-xs text-muted">{note}</p>
    </div>
  );
}

function creditsNote({ quota }: AccountView): string {
  if (!quota) return "With no quota, credits are not spent. They never expire.";
  return quota.limit === 0 ? "Credits never expire." : "Credits pay once the quota is used up, and never expire.";
}

function Gauges({ account }: { account: AccountView }): ReactNode {
  const { quota, credits, creditsGranted } = account;
  const tone = TONES[account.standing];
  const isPrepaid = quota?.limit === 0;
  const balance = credits ?? 0;
  if (!quota && credits === null) return null;
  return (
    <div className="flex flex-wrap gap-x-8 gap-y-4 border-b p-4">
      {quota && !isPrepaid && (
        <Gauge
          name="Quota"
          value={formatQuota(quota)}
          note={quota.resetAt ? `Refills on ${formatDate(quota.resetAt)}, at midnight UTC.` : "It does not refill."}
        >
          <Meter label="Quota used" used={quota.limit - quota.remaining} limit={quota.limit} tone={tone} />
        </Gauge>
      )}
      {(credits !== null || isPrepaid) && (
        <Gauge
          name="Credits"
          value={balance < 0 ? `${formatCount(-balance)} overdrawn` : `${formatCount(balance)} left`}
          note={creditsNote(account)}
        >
          {creditsGranted !== null && creditsGranted > 0 && (
            <Meter label="Credits used" used={creditsGranted - balance} limit={creditsGranted} tone={tone} />
          )}
        </Gauge>
      )}
    </div>
  );
}

/** The limits that cover all of an account's keys together, and what is left of them. */
export function Plan({ account }: { account: AccountView }): ReactNode {
  const figures = {
    ...(!account.quota && { Quota: formatQuota(null) }),
    "Rate limit": formatRateLimit(account.rateLimit),
    Keys: `${formatCount(account.activeKeys)} of ${formatCount(account.keyCap)} in use`,
    Scopes: formatScopes(account.scopes),
  };
  return (
    <div className="card">
      <Gauges account={account} />
      <dl className="grid grid-cols-2 gap-4 p-4 lg:grid-cols-4">
        {Object.entries(figures).map(([name, value]) => (
          <div key={name}>
            <dt className="text-xs text-muted">{name}</dt>
            <dd className="mt-0.5 font-medium wrap-anywhere">{value}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
