import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { obstaclesOf } from "@/lib/accounts/key-obstacles";
import { getAccount } from "@/lib/accounts/view";
import { listAudit } from "@/lib/audit/list";
import { getKey, getPredecessor, rateRemaining } from "@/lib/keys/list";
import { may } from "@/lib/policy/roles";
import { toKeyView } from "@/lib/policy/view";
import { keyUsage } from "@/lib/usage/read";
import { ActivityTable } from "../activity/activity-table";
import { PageHeader, Pager, Section } from "../ui/layout";
import { UsageSection } from "../usage/usage-section";
import { type AccountContext, makerOf } from "./account-context";
import { KeyBadges, KeyHint } from "./key-badges";
import { KeyButtons } from "./key-controls";
import { KeyFacts, RotationNotice } from "./key-facts";
import { ObstacleNotice } from "./obstacle";

type Props = {
  context: AccountContext;
  keyId: string;
  range: string | undefined;
  /** Whose key it is, for a reader who may not know. */
  owner?: ReactNode;
};

/** All about one key. It must be inside `KeyDialogs`. */
export async function KeyPage({ context, keyId, range, owner }: Props): Promise<ReactNode> {
  const keysPath = `${context.home}/keys`;
  const readsActivity = !context.role || may(context.role, "read the activity");
  const key = (await getKey(context, keyId)) ?? notFound();
  const [account, history, predecessor, successor, remaining] = await Promise.all([
    getAccount(context.accountId),
    listAudit(context, context.reader, { keyId: key.id, limit: 10 }),
    getPredecessor(key),
    key.replacedBy ? getKey(context, key.replacedBy) : undefined,
    rateRemaining(key),
  ]);
  const obstacle = (await obstaclesOf(account, [key])).get(key.id);
  return (
    <>
      <PageHeader
        title={<bdi>{key.name}</bdi>}
        description={
          <span className="flex flex-wrap items-center gap-2">
            <KeyHint apiKey={key} />
            <KeyBadges apiKey={key} obstacle={obstacle} />
            {owner}
          </span>
        }
        actions={key.status !== "revoked" && <KeyButtons apiKey={toKeyView(key)} />}
      />
      <ObstacleNotice obstacle={obstacle} apiKey={key} account={account} />
      {predecessor && <RotationNotice keysPath={keysPath} old={predecessor} current={key} isOldPage={false} />}
      {successor && <RotationNotice keysPath={keysPath} old={key} current={successor} isOldPage />}
      <UsageSection path={`${keysPath}/${key.id}`} range={range} load={(query) => keyUsage(context, key.id, query)} />
      <KeyFacts apiKey={key} account={account} rateRemaining={remaining} maker={makerOf(context, key)} />
      {readsActivity && (
        <Section title="History">
          <ActivityTable tenant={context} events={history.items} />
          <Pager links={{ "All of its history": history.nextCursor && `${context.home}/activity?keyId=${key.id}` }} />
        </Section>
      )}
    </>
  );
}
