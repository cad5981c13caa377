import Link from "next/link";
import type { ReactNode } from "react";
import type { AuditEvent } from "@/lib/audit/list";
import { AUDIT_TYPES } from "@/lib/audit/types";
import { planNames } from "@/lib/billing/plans";
import type { Tenant } from "@/lib/db/client";
import { getKeys } from "@/lib/keys/list";
import type { StoredKey } from "@/lib/policy/view";
import { Label } from "../ui/label";
import { Empty } from "../ui/layout";
import { Time } from "../ui/time";
import { Details } from "./details";

const CREDENTIALS: Record<string, string> = {
  cookie: "Browser session",
  token: "Access token",
  clerk: "Clerk session",
  wallet: "Wallet session",
  portal: "Browser session, from a sign-in link",
  key: "API key",
  oauth: "Connected app",
};

/** Who caused an event. A key that is not among `keys`, such as a member's personal one, is shown by its id. */
function Who({ event: { actor, ip }, keys }: { event: AuditEvent; keys: StoredKey[] }): ReactNode {
  const key = keys.find(({ id }) => id === actor.keyId);
  return (
    <>
      <Label text={actor.label} />
      <p className="text-xs text-muted wrap-anywhere">
        {CREDENTIALS[actor.credential]}
        {actor.credential !== "key" && key && ", with the key"}{" "}
        {key ? (
          <>
            <bdi>{key.name}</bdi> ({key.hint})
          </>
        ) : (
          actor.keyId
        )}
        {ip && ` from ${ip}`}
      </p>
    </>
  );
}

type PlanChange = { from: string | null; to: string | null };

/** A move between plans is stored with their ids, and this puts in their names. A deleted plan is shown by its id. */
async function withPlanNames(events: AuditEvent[]): Promise<AuditEvent[]> {
  const isMove = ({ type, details }: AuditEvent): boolean => type === "account.updated" && "plan" in details;
  if (!events.some(isMove)) return events;
  const names = await planNames();
  const nameOf = (id: string | null): string | null => id && (names.get(id) ?? id);
  return events.map((event) => {
    if (!isMove(event)) return event;
    const { from, to } = event.details.plan as PlanChange;
    return { ...event, details: { ...event.details, plan: { from: nameOf(from), to: nameOf(to) } } };
  });
}

type Props = { tenant: Tenant; events: AuditEvent[]; home?: string };

/** `events` are from the log of `tenant`. With `home`, keys link to their pages under it. */
export async function ActivityTable({ tenant, events, home }: Props): Promise<ReactNode> {
  if (events.length === 0)
    return <Empty title="No activity" description="Changes to keys, connected apps and the account appear here." />;
  const actingKeys = await getKeys(
    tenant,
    events.flatMap(({ actor }) => actor.keyId ?? []),
  );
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
          {(await withPlanNames(events)).map((event) => (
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
                <Details type={event.type} details={event.details} />
                <div className="mt-1 text-xs md:hidden">
                  <Who event={event} keys={actingKeys} />
                </div>
              </td>
              <td className="max-md:hidden">
                <Who event={event} keys={actingKeys} />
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
