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
import { KeyBadges, KeyHint } from "./key-badges";
import { KeyButtons } from "./key-controls";
import { KeyFacts, RotationNotice } from "./key-facts";
import { ObstacleNotice } from "./obstacle";
import { makerOf, type Place } from "./place";

type Props = {
  place: Place;
  keyId: string;
  range: string | undefined;
  /** Whose key it is, for a reader who may not know. */
  owner?: ReactNode;
};

/** All about one key. It must be inside `KeyDialogs`. */
export async function KeyPage({ place, keyId, range, owner }: Props): Promise<ReactNode> {
  const keysPath = `${place.home}/keys`;
  const readsActivity = !place.role || may(place.role, "read the activity");
  const key = (await getKey(place, keyId)) ?? notFound();
  const [account, history, predecessor, successor, remaining] = await Promise.all([
    getAccount(place.accountId),
    listAudit(place, place.reader, { keyId: key.id, limit: 10 }),
    getPredecessor(key),
    key.replacedBy ? getKey(place, key.replacedBy) : undefined,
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
      <UsageSection path={`${keysPath}/${key.id}`} range={range} load={(query) => keyUsage(place, key.id, query)} />
      <KeyFacts apiKey={key} account={account} rateRemaining={remaining} maker={makerOf(place, key)} />
      {readsActivity && (
        <Section title="History">
          <ActivityTable tenant={place} events={history.items} />
          <Pager links={{ "All of its history": history.nextCursor && `${place.home}/activity?keyId=${key.id}` }} />
        </Section>
      )}
    </>
  );
}
