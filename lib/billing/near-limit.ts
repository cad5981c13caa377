import { sql } from "drizzle-orm";
import { type AccountView, selectAccountViews } from "@/lib/accounts/view";
import { query } from "@/lib/db/client";

/**
 * The standings `low` and `out` of `standingOf`, in SQL. It goes by the counters and not by notices, since a lowered
 * quota and a prepaid account with no credits raise none. The period is worked out last, for the few that get so far.
 */
const isNearLimit = sql`jsonb_typeof(t.quota -> 'limit') = 'number'
  and greatest(c.credits, 0) * 5 <= coalesce(c.credits_granted, 0)
  and case
    when t.quota -> 'limit' = '0' then true
    when t.quota -> 'limit' > to_jsonb(coalesce(c.quota_used, 0) * 1.25) then false
    else coalesce(c.quota_spent_at >= keyward.period_start(t.quota ->> 'refill', a.refill_day, now()), true) end`;

/** Some of the accounts that are running low or have run out, latest to spend first, and how many there are in all. */
export function accountsNearLimit(
  limit: number,
  offset: number = 0,
): Promise<{ accounts: AccountView[]; total: number }> {
  return query(async (db) => {
    const rows = await db.execute<{ id: string; total: number }>(sql`
      select a.id, count(*) over ()::int as total
      from keyward.accounts a cross join keyward.terms_of(a) t left join keyward.counters c on c.id = a.id::text
      where ${isNearLimit}
      order by greatest(c.noticed_at, c.quota_spent_at) desc nulls last, a.id limit ${limit} offset ${offset}`);
    const ids = rows.map(({ id }) => id);
    return { accounts: await selectAccountViews(db, ids), total: rows[0]?.total ?? 0 };
  });
}
