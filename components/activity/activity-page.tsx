import type { ReactNode } from "react";
import { getAccount } from "@/lib/accounts/view";
import { auditQuerySchema, listAudit } from "@/lib/audit/list";
import { getKey, searchKeys } from "@/lib/keys/list";
import type { AccountContext } from "../keys/account-context";
import { buttonStyle } from "../ui/button-style";
import { Filters } from "../ui/filters";
import { PageHeader, Pager, withQuery } from "../ui/layout";
import { ActivityTable } from "./activity-table";
import { eventChoices } from "./event-choices";

const PAGE_SIZE = 25;
const PERIODS = { "1": "Last 24 hours", "7": "Last 7 days", "30": "Last 30 days" };

/** `exportPath` is the route that gives the same log as CSV. */
type Props = { context: AccountContext; query: Record<string, string | undefined>; exportPath: string };

export async function ActivityPage({ context, query, exportPath }: Props): Promise<ReactNode> {
  const { type, keyId, cursor } = auditQuerySchema.safeParse(query).data ?? {};
  const days = Object.keys(PERIODS).find((count) => count === query.days);
  const from = days ? new Date(Date.now() - Number(days) * 86_400_000) : undefined;
  const [account, page, recentKeys, chosenKey] = await Promise.all([
    getAccount(context.accountId),
    listAudit(context, context.reader, { type, keyId, from, cursor, limit: PAGE_SIZE }),
    searchKeys(context, { offset: 0, limit: 30 }),
    keyId ? getKey(context, keyId) : undefined,
  ]);
  const keys = chosenKey && !recentKeys.some((key) => key.id === keyId) ? [chosenKey, ...recentKeys] : recentKeys;
  const link = (start?: string): string => withQuery(`${context.home}/activity`, { type, keyId, days, cursor: start });
  return (
    <>
      <PageHeader
        title="Activity"
        description={`Every change to ${context.names ? "the team's keys and members" : "your keys and account"}. Nobody can edit it.`}
        actions={
          <a
            className={buttonStyle()}
            href={withQuery(exportPath, { format: "csv", type, keyId, from: from?.toISOString() })}
            download
          >
            Export CSV
          </a>
        }
      />
      <div className="flex flex-col gap-3">
        <Filters>
          <select name="type" aria-label="Event" defaultValue={type} className="control w-40">
            <option value="">Any event</option>
            {eventChoices(account, type).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
          <select name="keyId" aria-label="Key" defaultValue={keyId} className="control w-40 truncate">
            <option value="">Any key</option>
            {keys.map((key) => (
              <option key={key.id} value={key.id}>
                {key.name} ({key.hint})
              </option>
            ))}
          </select>
          <select name="days" aria-label="Period" defaultValue={days} className="control w-40">
            <option value="">Any time</option>
            {Object.entries(PERIODS).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        </Filters>
        <ActivityTable tenant={context} events={page.items} home={context.home} />
        <Pager links={{ Newest: cursor && link(), Older: page.nextCursor && link(page.nextCursor) }} />
      </div>
    </>
  );
}
