import { desc, isNotNull } from "drizzle-orm";
import { type AccountView, selectAccountViews } from "@/lib/accounts/view";
import { query } from "@/lib/db/client";
import { counters } from "@/supabase/schema/keys";

/** How many of the latest notices are looked at. Some of their accounts have been refilled since. */
const LOOKED_AT = 50;

/** Accounts that are running low or have run out, by their latest notice, newest first. */
export function accountsNearLimit(limit: number): Promise<AccountView[]> {
  return query(async (db) => {
    const noticed = await db
      .select({ id: counters.accountId })
      .from(counters)
      .where(isNotNull(counters.noticedAt))
      .orderBy(desc(counters.noticedAt))
      .limit(LOOKED_AT);
    const accounts = await selectAccountViews(
      db,
      noticed.map(({ id }) => id),
    );
    return accounts.filter((account) => ["low", "out"].includes(account.standing)).slice(0, limit);
  });
}
