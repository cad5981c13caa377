import { inArray, sql } from "drizzle-orm";
import { transaction } from "@/lib/db/client";
import { EXPIRING_SOON_DAYS } from "@/lib/policy/thresholds";
import { keys } from "@/supabase/schema/keys";
import { queueKeyEvents } from "./events";
import { hasAccount, selectKeys } from "./rows";

const BATCH_SIZE = 200;

/**
 * Sends `key.expiring` once per key and expiry, and returns whether more may be waiting. Keys that end
 * by design are left out: one in its rotation grace, and one that a CLI has yet to collect.
 */
export function announceExpiringKeys(): Promise<boolean> {
  return transaction(async (tx) => {
    const due = await tx.execute<{ id: string; externalId: string | null }>(sql`
      update keyward.user_api_keys k set announced_expiry = expires_at
      where id in (
        select id from keyward.user_api_keys d
        where revoked_at is null and replaced_by is null and announced_expiry is distinct from expires_at
          and expires_at > now() and expires_at <= now() + make_interval(days => ${EXPIRING_SOON_DAYS})
          and not exists (select from keyward.cli_logins where key_id = d.id) and ${hasAccount}
        limit ${BATCH_SIZE} for no key update skip locked)
      returning id, (select external_id from keyward.accounts where id = k.account_id) as "externalId"`);
    if (due.length === 0) return false;
    const externalIds = new Map(due.map((row) => [row.id, row.externalId]));
    const expiring = await selectKeys(tx, { where: inArray(keys.id, [...externalIds.keys()]) });
    await queueKeyEvents(
      tx,
      expiring.map((key) => ({ type: "key.expiring", key, externalId: externalIds.get(key.id) ?? null })),
    );
    return due.length === BATCH_SIZE;
  });
}
