import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { listAudit } from "@/lib/audit/list";
import type { Reader } from "@/lib/audit/reader";
import { getKey, getPredecessor, rateRemaining } from "@/lib/keys/list";
import { toKeyView } from "@/lib/policy/view";
import { keyUsage } from "@/lib/usage/read";
import { ActivityTable } from "../activity/activity-table";
import { PageHeader, Pager, Section } from "../ui/layout";
import { UsageSection } from "../usage/usage-section";
import { KeyBadges, KeyHint } from "./key-badges";
import { KeyButtons } from "./key-controls";
import { KeyFacts, RotationNotice } from "./key-facts";

type Props = {
  accountId: string;
  keyId: string;
  reader: Reader;
  /** The path that this account's keys have their pages under. */
  keysPath: string;
  /** Where the account's whole history is, if anywhere. */
  activityPath?: string;
  range: string | undefined;
  /** Whose key it is, for a reader who may not know. */
  owner?: ReactNode;
};

/** All about one key. It must be inside `KeyDialogs`. */
export async function KeyPage({
  accountId,
  keyId,
  reader,
  keysPath,
  activityPath,
  range,
  owner,
}: Props): Promise<ReactNode> {
  const key = (await getKey(accountId, keyId)) ?? notFound();
  const [history, predecessor, successor, remaining] = await Promise.all([
    listAudit(accountId, reader, { keyId: key.id, limit: 10 }),
    getPredecessor(key),
    key.replacedBy ? getKey(accountId, key.replacedBy) : undefined,
    rateRemaining(key),
  ]);
  return (
    <>
      <PageHeader
        title={<bdi>{key.name}</bdi>}
        description={
          <span className="flex flex-wrap items-center gap-2">
            <KeyHint apiKey={key} />
            <KeyBadges apiKey={key} />
            {owner}
          </span>
        }
        actions={key.status !== "revoked" && <KeyButtons apiKey={toKeyView(key)} />}
      />
      {predecessor && <RotationNotice keysPath={keysPath} old={predecessor} current={key} isOldPage={false} />}
      {successor && <RotationNotice keysPath={keysPath} old={key} current={successor} isOldPage />}
      <UsageSection path={`${keysPath}/${key.id}`} range={range} load={(query) => keyUsage(accountId, key.id, query)} />
      <KeyFacts apiKey={key} rateRemaining={remaining} />
      <Section title="History">
        <ActivityTable events={history.items} />
        <Pager
          links={{ "All of its history": history.nextCursor && activityPath && `${activityPath}?keyId=${key.id}` }}
        />
      </Section>
    </>
  );
}
