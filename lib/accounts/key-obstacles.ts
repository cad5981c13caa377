import { eq, inArray, sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { holderOf } from "@/lib/policy/roles";
import type { StoredKey } from "@/lib/policy/view";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { accountColumns } from "./account";
import type { AccountView } from "./view";

/** Why requests are refused for a key whose own status is `active`. */
export type Obstacle = "accountBlocked" | "memberBlocked" | "noAddress" | "keyQuota" | "accountQuota";

/** Those of `ids` that are suspended, or banned or deleted in Supabase Auth. */
async function blockedAmong(ids: string[]): Promise<Set<string>> {
  const rows = await query((db) =>
    db
      .select({ id: accounts.id })
      .from(accounts)
      .leftJoin(authUsers, eq(authUsers.id, accounts.userId))
      .where(sql`${inArray(accounts.id, ids)} and ${accountColumns.blocked}`),
  );
  return new Set(rows.map(({ id }) => id));
}

/** The first obstacle that a verification of this key would meet. */
function obstacleOf(key: StoredKey, account: AccountView, blocked: Set<string | null>): Obstacle | undefined {
  if (key.status !== "active") return undefined;
  if (blocked.has(account.id)) return "accountBlocked";
  if (blocked.has(holderOf(key))) return "memberBlocked";
  if (key.allowedIps?.length === 0) return "noAddress";
  if (key.quota?.remaining === 0) return "keyQuota";
  return account.standing === "out" ? "accountQuota" : undefined;
}

/** What keeps each of an account's keys from working now, by the key's id. */
export async function obstaclesOf(account: AccountView, keys: StoredKey[]): Promise<Map<string, Obstacle | undefined>> {
  const blocked = await blockedAmong([account.id, ...keys.flatMap((key) => holderOf(key) ?? [])]);
  return new Map(keys.map((key) => [key.id, obstacleOf(key, account, blocked)]));
}
