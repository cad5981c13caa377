import type { Db } from "@/lib/db/client";
import { mailOwners, type OwnerMail } from "@/lib/notices/owners";
import { keyMessage } from "@/lib/notices/wording";
import { holderOf, isOfTeam } from "@/lib/policy/roles";
import { type StoredKey, toKeyView } from "@/lib/policy/view";
import { queueEvents } from "@/lib/webhooks/queue";

type KeyEvent = { type: string; key: StoredKey; externalId: string | null };

/** Queues the webhooks of these events, and mail for those that an owner must hear of. */
export async function queueKeyEvents(tx: Db, events: KeyEvent[]): Promise<void> {
  const webhookEvents = events.map(({ type, key, externalId }) => ({
    // A CLI collecting its key only removes the key's expiry, so a webhook's receiver is told of an update.
    type: type === "key.collected" ? "key.updated" : type,
    accountId: key.accountId,
    data: { ...toKeyView(key), keyId: key.id, accountId: key.accountId, externalId },
  }));
  await queueEvents(tx, webhookEvents);

  // One mail covers all the keys that have the same event, the same account and, in a team, the same member.
  const groups = Map.groupBy(webhookEvents, ({ type, accountId, data }) => type + accountId + holderOf(data));
  const mails: OwnerMail[] = [];
  for (const group of groups.values()) {
    const [first] = group;
    if (!first) continue;
    const keys = group.map(({ data }) => data);
    const teamId = isOfTeam(first.data) ? first.accountId : null;
    const message = keyMessage(first.type, keys, teamId);
    mails.push({ accountId: first.accountId, memberId: holderOf(first.data), message });
  }
  await mailOwners(tx, mails);
}
