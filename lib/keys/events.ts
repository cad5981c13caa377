import type { Db } from "@/lib/db/client";
import { mailOwners } from "@/lib/notices/owners";
import { keyMessage } from "@/lib/notices/wording";
import { holderOf, isOfTeam } from "@/lib/policy/roles";
import { type StoredKey, toKeyView } from "@/lib/policy/view";
import { queueEvents } from "@/lib/webhooks/queue";

type KeyEvent = { type: string; key: StoredKey; externalId: string | null };

/** Queues the webhooks of these events, and mail for those that an owner must hear of. */
export async function queueKeyEvents(tx: Db, events: KeyEvent[]): Promise<void> {
  const plain = events.map(({ type, key, externalId }) => ({
    // To a receiver, a CLI collecting its key is that key losing its expiry.
    type: type === "key.collected" ? "key.updated" : type,
    accountId: key.accountId,
    data: { ...toKeyView(key), keyId: key.id, accountId: key.accountId, externalId },
  }));
  await queueEvents(tx, plain);
  const groups = Map.groupBy(plain, ({ type, accountId, data }) => type + accountId + holderOf(data)).values();
  const letters = [...groups].flatMap((group) => {
    const keys = group.map(({ data }) => data);
    return group.slice(0, 1).map(({ type, accountId, data }) => ({
      accountId,
      memberId: holderOf(data),
      message: keyMessage(type, keys, isOfTeam(data) ? accountId : null),
    }));
  });
  await mailOwners(tx, letters);
}
