import { desc, isNotNull, sql } from "drizzle-orm";
import { type AccountView, selectAccountViews } from "@/lib/accounts/view";
import { query } from "@/lib/db/client";
import { counters } from "@/supabase/schema/keys";

/** How many of the latest notices are looked at. Some of their accounts have been refilled since. */
const NOTICES_LOOKED_AT = 50;

/** The quota in force. `keyward.terms_of` says the same, but for every account at once it takes twice as long. */
const quota = sql`coalesce(a.quota, p.quota)`;

/**
 * The standings `low` and `out` of `standingOf`, in SQL: a fifth or less is left of both the credits and the quota.
 * Whether the quota has refilled since is checked last, so that it is worked out for few accounts.
 */
const isNearLimit = sql`greatest(c.credits, 0) * 5 <= coalesce(c.credits_granted, 0)
  and case
    when jsonb_typeof(${quota} -> 'limit') is distinct from 'number' then false
    when (${quota} -> 'limit')::bigint * 4 > coalesce(c.quota_used, 0) * 5 then false
    when ${quota} -> 'limit' = '0' then true
    else coalesce(c.quota_spent_at >= keyward.period_start(${quota} ->> 'refill', a.refill_day, now()), true) end`;

/** One page of all accounts that are running low or have run out, latest to spend first. It reads every account. */
export function accountsNearLimit(limit: number, offset: number): Promise<{ accounts: AccountView[]; total: number }> {
  return query(async (db) => {
    const rows = await db.execute<{ id: string; total: number }>(sql`
      select a.id, count(*) over ()::int as total
      from keyward.accounts a left join keyward.plans p on p.id = a.plan_id left join keyward.counters c on c.id = a.id::text
      where ${isNearLimit}
      order by greatest(c.noticed_at, c.quota_spent_at) desc nulls last, a.id limit ${limit} offset ${offset}`);
    const ids = rows.map(({ id }) => id);
    return { accounts: await selectAccountViews(db, ids), total: rows[0]?.total ?? 0 };
  });
}

/**
 * Up to `count` accounts that are running low or have run out. Those with the latest notices are quick to find. If they
 * are too few, every account is read, since neither a lowered quota nor a prepaid account without credits raises a
 * notice.
 */
export async function someNearLimit(count: number): Promise<AccountView[]> {
  const noticed = await query(async (db) => {
    const rows = await db
      .select({ id: counters.accountId })
      .from(counters)
      .where(isNotNull(counters.noticedAt))
      .orderBy(desc(counters.noticedAt))
      .limit(NOTICES_LOOKED_AT);
    const ids = rows.map(({ id }) => id);
    return selectAccountViews(db, ids);
  });
  const near = noticed.filter(({ standing }) => standing === "low" || standing === "out");
  if (near.length >= count) return near.slice(0, count);
  const { accounts } = await accountsNearLimit(count, 0);
  return accounts;
}
