import { Fragment, type ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { Delivery } from "@/lib/webhooks/deliveries";
import { ActionButton } from "../ui/action-button";
import { Empty } from "../ui/layout";
import { Badge } from "../ui/notice";
import { Time } from "../ui/time";

const STATES = {
  pending: { tone: "warn", label: "Pending" },
  delivered: { tone: "good", label: "Delivered" },
  failed: { tone: "bad", label: "Failed" },
} as const;

export function DeliveryTable({
  deliveries,
  resend,
}: {
  deliveries: Delivery[];
  /** Absent while the endpoint is switched off. */
  resend?(id: string): Promise<ActionResult>;
}): ReactNode {
  if (deliveries.length === 0)
    return (
      <Empty title="Nothing sent yet" description="Events appear here as they happen, and are kept for 30 days." />
    );
  return (
    <div className="card">
      <table className="data-table [&_td]:align-top">
        <thead>
          <tr>
            <th>Event</th>
            <th>Result</th>
            <th className="max-sm:hidden">Attempts</th>
            <th>
              <span className="sr-only">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {deliveries.map(({ id, type, status, attempts, lastError, createdAt, body }) => (
            <Fragment key={id}>
              <tr>
                <td className="w-1/2 max-w-0">
                  <code className="text-xs wrap-anywhere">{type}</code>
                  <p className="text-xs text-muted">
                    <Time value={createdAt} />
                  </p>
                </td>
                <td className="min-w-24">
                  <Badge tone={STATES[status].tone}>{STATES[status].label}</Badge>
                  {lastError && <p className="text-xs text-muted wrap-anywhere first-letter:uppercase">{lastError}</p>}
                </td>
                <td className="text-muted max-sm:hidden">{attempts}</td>
                <td className="w-0">
                  {resend && (
                    <ActionButton action={resend.bind(null, id)} done="Queued again">
                      Resend
                    </ActionButton>
                  )}
                </td>
              </tr>
              <tr>
                <td colSpan={4} className="border-t-0! pt-0!">
                  {" "}
                  <details className="text-xs">
                    <summary className="w-fit text-muted hover:text-ink">Payload</summary>
                    <pre className="mt-1 whitespace-pre-wrap rounded-lg bg-subtle p-2 wrap-anywhere">
                      {JSON.stringify(JSON.parse(body), null, 2)}
                    </pre>
                  </details>
                </td>
              </tr>
            </Fragment>
          ))}
        </tbody>
      </table>
    </div>
  );
}
