import Link from "next/link";
import type { ReactNode } from "react";
import type { AuditEvent } from "@/lib/audit/list";
import { AUDIT_TYPES } from "@/lib/audit/types";
import { Empty } from "../ui/layout";
import { Time } from "../ui/time";

const CREDENTIALS: Record<string, string> = {
  cookie: "Browser session",
  token: "Access token",
  clerk: "Clerk session",
  wallet: "Wallet session",
  key: "API key",
  oauth: "Connected app",
};

function show(value: unknown): string {
  if (value === null) return "none";
  if (Array.isArray(value)) return value.join(", ") || "empty";
  return typeof value === "object"
    ? Object.entries(value)
        .map(([name, item]) => `${name} ${show(item)}`)
        .join(", ")
    : String(value);
}

function describe([field, value]: [string, unknown]): ReactNode {
  const name = field.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  const isChange = typeof value === "object" && value !== null && "to" in value && "from" in value;
  return (
    <p key={field} className="text-xs text-muted first-letter:uppercase">
      {name}:{" "}
      {isChange ? (
        <>
          <bdi>{show(value.from)}</bdi> → <bdi>{show(value.to)}</bdi>
        </>
      ) : (
        <bdi>{show(value) || "changed"}</bdi>
      )}
    </p>
  );
}

function Who({ event: { actor, ip } }: { event: AuditEvent }): ReactNode {
  return (
    <>
      <bdi>{actor.label}</bdi>
      <p className="text-xs text-muted wrap-anywhere">
        {[CREDENTIALS[actor.credential], actor.keyId, ip && `from ${ip}`].filter(Boolean).join(" ")}
      </p>
    </>
  );
}

/** With `home`, keys link to their pages under it. */
export function ActivityTable({ events, home }: { events: AuditEvent[]; home?: string }): ReactNode {
  if (events.length === 0)
    return <Empty title="No activity" description="Changes to keys, connected apps and the account appear here." />;
  return (
    <div className="card">
      <table className="data-table [&_td]:align-top">
        <thead>
          <tr>
            <th>What</th>
            <th className="max-md:hidden">Who, how and from where</th>
            <th>When</th>
          </tr>
        </thead>
        <tbody>
          {events.map((event) => (
            <tr key={event.id}>
              <td className="md:w-1/2">
                <span className="font-medium">
                  {AUDIT_TYPES[event.type]}
                  {event.keyId && ":"}
                </span>{" "}
                {event.keyId && (
                  <bdi>
                    {home ? (
                      <Link className="link" prefetch={false} href={`${home}/keys/${event.keyId}`}>
                        {event.keyName}
                      </Link>
                    ) : (
                      event.keyName
                    )}
                  </bdi>
                )}
                {Object.entries(event.details).map(describe)}
                <div className="mt-1 text-xs md:hidden">
                  <Who event={event} />
                </div>
              </td>
              <td className="max-md:hidden">
                <Who event={event} />
              </td>
              <td className="w-28 text-muted sm:whitespace-nowrap">
                <Time exact value={event.createdAt} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
