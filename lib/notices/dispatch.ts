import { type SQL, sql } from "drizzle-orm";
import { query, transaction } from "@/lib/db/client";
import { toQuotaView } from "@/lib/policy/view";
import { isAboutAccount } from "@/lib/webhooks/events";
import { queueEvents } from "@/lib/webhooks/queue";
import type { Quota } from "@/supabase/schema/base";
import { notices } from "@/supabase/schema/billing";
import { mailOwners } from "./owners";
import { type Funds, thresholdMessage } from "./wording";

const BATCH_SIZE = 200;

/**
 * A notice's data, as `keyward.describe_account` writes it. For a threshold, `keyward.announced` adds `used` and
 * `credits`.
 */
type Stored = { quota: Quota | null; refillDay: number | null; used?: number; credits?: number | null };

function toEvent({ type, accountId, data, createdAt }: typeof notices.$inferSelect): {
  type: string;
  accountId: string;
  time: Date;
  data: object;
} {
  const { used, ...rest } = data as Stored;
  const state = used === undefined ? {} : { quota: toQuotaView(rest.quota, used, rest.refillDay, createdAt) };
  return { type, accountId, time: createdAt, data: { ...rest, ...state } };
}

function oldestNotices(where: SQL): SQL {
  return sql`array(select id from ${notices} where ${where} order by id limit ${BATCH_SIZE} for update skip locked)`;
}

async function hasNotices(): Promise<boolean> {
  const found = await query((db) => db.select({ id: notices.id }).from(notices).limit(1));
  return found.length > 0;
}

/**
 * Turns the notices that SQL has raised into webhooks and mail, each exactly once. Every batch takes the oldest
 * notices, and also the oldest ones about thresholds, so that those do not wait behind the many account events of an
 * import.
 */
export async function dispatchNotices(stopping: AbortSignal): Promise<void> {
  while (!stopping.aborted && (await hasNotices())) {
    const count = await transaction(async (tx) => {
      const rows = await tx
        .delete(notices)
        .where(sql`id = any (${oldestNotices(sql`true`)} || ${oldestNotices(sql`type not like 'account.%'`)})`)
        .returning();
      const events = rows.sort((left, right) => left.id - right.id).map(toEvent);
      await queueEvents(tx, events);
      const thresholds = events.filter(({ type }) => !isAboutAccount(type));
      await mailOwners(
        tx,
        thresholds.map(({ type, accountId, data }) => ({ accountId, message: thresholdMessage(type, data as Funds) })),
      );
      return rows.length;
    });
    if (count < BATCH_SIZE) return;
  }
}
