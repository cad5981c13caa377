import Link from "next/link";
import type { ReactNode } from "react";
import type { VerifyCode } from "@/lib/policy/view";
import type { Usage, UsageQuery } from "@/lib/usage/read";
import { formatAmount, formatCount } from "../ui/format";
import { Section } from "../ui/layout";
import { UsageChart } from "./usage-chart";

const RANGES = {
  "24h": { label: "24 hours", interval: "hour", steps: 24, stepMs: 3_600_000 },
  "7d": { label: "7 days", interval: "day", steps: 7, stepMs: 86_400_000 },
  "30d": { label: "30 days", interval: "day", steps: 30, stepMs: 86_400_000 },
} as const;

const REASONS: Record<Exclude<VerifyCode, "valid">, string> = {
  rate_limited: "Over the rate limit",
  quota_exceeded: "Quota used up",
  insufficient_scope: "Missing a scope or permission",
  ip_not_allowed: "IP address not allowed",
  revoked: "Key revoked",
  disabled: "Key disabled",
  expired: "Key expired",
  account_suspended: "Account suspended",
  not_found: "Unknown key",
};

type Props = { path: string; range: string | undefined; load(query: UsageQuery): Promise<Usage> };

function Total({ label, count, colour }: { label: string; count: number; colour?: string }): ReactNode {
  return (
    <div>
      <dt className="flex items-center gap-1.5 text-muted">
        {colour && <span className={`size-2 rounded-full ${colour}`} />}
        {label}
      </dt>
      <dd className="text-2xl font-semibold tabular-nums">{formatCount(count)}</dd>
    </div>
  );
}

export async function UsageSection({ path, range, load }: Props): Promise<ReactNode> {
  const chosen = range === "7d" || range === "30d" ? range : "24h";
  const { interval, steps, stepMs } = RANGES[chosen];
  const firstMs = (Math.floor(Date.now() / stepMs) - steps + 1) * stepMs;
  const { buckets } = await load({ from: new Date(firstMs), interval });
  const points = Array.from({ length: steps }, (_, index) => {
    const startMs = firstMs + index * stepMs;
    const bucket = buckets.find(({ start }) => Date.parse(start) === startMs);
    const { valid = 0, ...refused } = bucket?.counts ?? {};
    const accepted = valid - (bucket?.unmetered ?? 0);
    return { startMs, accepted, refused: Object.values(refused).reduce((sum, count) => sum + count, 0) };
  });
  const total = (code: string): number =>
    buckets.reduce((sum, bucket) => sum + (bucket.counts[code as VerifyCode] ?? 0), 0);
  const unmetered = buckets.reduce((sum, bucket) => sum + bucket.unmetered, 0);
  const reasons = Object.entries(REASONS)
    .map(([code, label]) => ({ label, count: total(code) }))
    .filter((reason) => reason.count > 0);
  const switcher = (
    <nav aria-label="Period" className="flex rounded-lg bg-subtle p-0.5">
      {Object.entries(RANGES).map(([name, { label }]) => (
        <Link
          key={name}
          href={`${path}?range=${name}`}
          prefetch={false}
          scroll={false}
          aria-current={name === chosen || undefined}
          className="rounded-md px-2.5 py-1 font-medium text-muted aria-[current]:bg-surface aria-[current]:text-ink aria-[current]:shadow-xs"
        >
          {label}
        </Link>
      ))}
    </nav>
  );
  return (
    <Section title="Requests" actions={switcher}>
      <div className="card flex flex-col gap-4 p-4">
        <dl className="flex flex-wrap gap-x-10 gap-y-3">
          <Total label="Accepted" colour="bg-accent" count={total("valid") - unmetered} />
          <Total label="Refused" colour="bg-amber-500" count={reasons.reduce((sum, reason) => sum + reason.count, 0)} />
          <Total label="Units" count={buckets.reduce((sum, bucket) => sum + bucket.units, 0)} />
        </dl>
        {points.some(({ accepted, refused }) => accepted + refused > 0) ? (
          <UsageChart points={points} interval={interval} />
        ) : (
          <p className="py-10 text-center text-muted">No requests in the last {RANGES[chosen].label}.</p>
        )}
        {reasons.length > 0 && (
          <ul
            aria-label="Why requests were refused"
            className="flex flex-wrap gap-x-6 gap-y-1 border-t pt-3 text-muted"
          >
            {reasons.map(({ label, count }) => (
              <li key={label}>
                {label}: <strong className="font-medium text-ink">{formatCount(count)}</strong>
              </li>
            ))}
          </ul>
        )}
        {unmetered > 0 && (
          <p className="text-xs text-muted">
            Not counted above: {formatAmount(unmetered, "call")} that cost nothing, such as to list keys or to keep a
            connection open.
          </p>
        )}
      </div>
    </Section>
  );
}
