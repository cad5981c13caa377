// An event's details, in words.
import type { ReactNode } from "react";
import { formatCount, formatDuration, formatQuota, formatRateLimit, formatScopes } from "../ui/format";
import { Time } from "../ui/time";

/** What a field is called, what it means when it is null, and how to show it otherwise. */
type Wording = { name: string; unset?: string; show?(value: never): ReactNode };

const WORDINGS: Record<string, Wording> = {
  scopes: { name: "Scopes", unset: "Everything", show: formatScopes },
  rateLimit: { name: "Rate limit", unset: "Unlimited", show: formatRateLimit },
  quota: { name: "Quota", unset: "Unlimited", show: formatQuota },
  allowedIps: { name: "Allowed IP addresses", unset: "Any" },
  expiresAt: { name: "Expires", unset: "Never", show: (time: string) => <Time exact value={time} /> },
  maxActiveKeys: { name: "Most keys", unset: "The default" },
  refillDay: { name: "Day of the refill", unset: "1" },
  plan: { name: "Plan", unset: "No plan" },
  accountId: { name: "Account id" },
  externalId: { name: "External id" },
  url: { name: "URL" },
};

/** On an account, a limit that is null is left to the plan. */
const OVERRIDES = ["scopes", "rateLimit", "quota", "maxActiveKeys"];

/** Fields that are best said in a sentence of their own, or not at all. */
const SENTENCES: Record<string, (value: never) => ReactNode> = {
  enabled: (is: boolean) => (is ? "Enabled" : "Disabled"),
  suspended: (is: boolean) => (is ? "Suspended" : "No longer suspended"),
  paused: (is: boolean) => (is ? "Paused" : "Resumed"),
  isAdmin: (is: boolean) => (is ? "Made an admin" : "No longer an admin"),
  graceSeconds: (seconds: number) =>
    seconds > 0 ? `The old key was given up to ${formatDuration(seconds)} more` : "The old key stopped at once",
  graceEndsAt: (time: string) => (
    <>
      The old key was given until <Time exact value={time} />
    </>
  ),
  endedGraceOf: () => "An earlier key stopped at once",
  metadata: () => "Metadata changed",
  replaces: () => "By a rotation",
  replacedBy: () => null,
};

function plainly(value: unknown): string {
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return formatCount(value);
  if (Array.isArray(value)) return value.join(", ") || "None";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

function describe(field: string, value: unknown, isOfAccount: boolean): ReactNode {
  const isChange = typeof value === "object" && value !== null && "to" in value && "from" in value;
  const sentence = SENTENCES[field];
  if (sentence) return sentence((isChange ? value.to : value) as never);
  const wording = WORDINGS[field] ?? { name: field.replace(/[A-Z]/g, " $&").toLowerCase() };
  const { name, unset = "Not set", show = plainly } = wording;
  const whenNull = isOfAccount && OVERRIDES.includes(field) ? "As the plan says" : unset;
  const shown = (item: unknown): ReactNode => (
    <bdi>{item === null || item === undefined ? whenNull : show(item as never)}</bdi>
  );
  if (isChange)
    return (
      <>
        {name}: {shown(value.from)} → {shown(value.to)}
      </>
    );
  return value === null ? null : (
    <>
      {name}: {shown(value)}
    </>
  );
}

/**
 * A rotation's event records both the length of its grace and its end, and only one is shown. That is the end, unless
 * there was no grace, or the event is too old to have recorded it.
 */
function withoutRepeats(details: Record<string, unknown>): object {
  if (!("graceEndsAt" in details)) return details;
  const { graceSeconds, graceEndsAt, ...rest } = details;
  return graceSeconds === 0 ? { graceSeconds, ...rest } : { graceEndsAt, ...rest };
}

export function Details({ type, details }: { type: string; details: Record<string, unknown> }): ReactNode {
  return Object.entries(withoutRepeats(details)).map(([field, value]) => (
    <p key={field} className="text-xs text-muted first-letter:uppercase">
      {describe(field, value, type.startsWith("account."))}
    </p>
  ));
}
