import type { Db } from "@/lib/db/client";
import { mailOwners } from "@/lib/notices/owners";
import { keyMessage } from "@/lib/notices/wording";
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
  const groups = Map.groupBy(plain, ({ type, accountId }) => type + accountId).values();
  const letters = [...groups].flatMap((group) => {
    const keys = group.map(({ data }) => data);
    return group.slice(0, 1).map(({ type, accountId }) => ({ accountId, message: keyMessage(type, keys) }));
  });
  await mailOwners(tx, letters);
}
