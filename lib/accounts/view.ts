import { eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { since } from "@/lib/base/sdk-hints";
import { settings } from "@/lib/base/settings";
import { inTurn } from "@/lib/db/account-queue";
import { type Db, query } from "@/lib/db/client";
import { keyCap, unknownAccount } from "@/lib/keys/change";
import { countTowardCap, isUsable, quotaUsed } from "@/lib/keys/rows";
import { firstOfMonth } from "@/lib/policy/periods";
import { STANDINGS, standingOf } from "@/lib/policy/thresholds";
import {
  accountLimitsViewSchema,
  metadataViewSchema,
  planRefSchema,
  quotaViewSchema,
  toQuotaView,
} from "@/lib/policy/view";
import { effectiveLimits, effectiveLimitsJoin } from "@/lib/verification/account";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { accountColumns, adoptUsers } from "./account";

export const accountViewSchema = z
  .object({
    id: z.uuid(),
    kind: z.enum(accounts.kind.enumValues),
    email: z.string().nullable(),
    name: z.string().nullable(),
    externalId: z.string().nullable(),
    isAdmin: z.boolean(),
    suspended: z.boolean(),
    plan: since("0.2.0", planRefSchema.nullable()),
    metadata: since("0.2.0", metadataViewSchema),
    ...accountLimitsViewSchema.shape,
    quota: quotaViewSchema.nullable(),
    maxActiveKeys: z.int().nullable().describe("Null when the server's default applies."),
    overrides: since(
      "0.2.0",
      accountLimitsViewSchema.describe("The account's own limits, which come before its plan's."),
    ),
    refillDay: since("0.2.0", z.int().nullable().describe("When a monthly quota refills. Null is the first.")),
    credits: since("0.2.0", z.int().nullable().describe("Null until the first grant.")),
    creditsGranted: since(
      "0.2.0",
      z.int().nullable().describe("The balance after the last grant, less what was taken back since."),
    ),
    standing: since("0.2.0", z.enum(STANDINGS).describe("`low` is a fifth or less of both quota and credits.")),
    upgradeUrl: since("0.2.0", z.string().nullable().describe("Where its owner can get more.")),
    unitsThisMonth: since("0.2.0", z.int().describe("In this UTC month. It may lag by 5 s.")),
    keyCap: z.int().describe("The cap in force."),
    activeKeys: z.int().describe("How many keys count toward the cap."),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: "Account", description: "Its limits are those in force: its own, or else its plan's." });

/** What a key that has only the scope `admin:billing` learns of an account. Parsing a whole view drops the rest. */
export const billingViewSchema = accountViewSchema
  .pick({
    id: true,
    plan: true,
    scopes: true,
    rateLimit: true,
    quota: true,
    maxActiveKeys: true,
    keyCap: true,
    overrides: true,
    refillDay: true,
    credits: true,
    creditsGranted: true,
    standing: true,
  })
  .meta({ id: "AccountBilling" });

export type AccountView = z.output<typeof accountViewSchema>;

export function unitsThisMonth(): SQL<number> {
  return sql`coalesce((select units from keyward.account_totals
    where account_id = accounts.id and span = 'month' and start = ${firstOfMonth(Date.now())}), 0)`.mapWith(Number);
}

/** The accounts with these ids, in the same order. An unknown id is left out. */
export async function selectAccountViews(db: Db, ids: string[]): Promise<AccountView[]> {
  if (ids.length === 0) return [];
  const { scopes, rateLimit, quota, maxActiveKeys } = accounts;
  const rows = await db
    .select({
      ...accountColumns,
      own: { id: accounts.id, scopes, rateLimit, quota, maxActiveKeys },
      kind: accounts.kind,
      suspended: accounts.suspended,
      createdAt: accounts.createdAt,
      used: quotaUsed(sql`accounts.id::text`, effectiveLimits.quota, sql`accounts.refill_day`),
      creditsGranted: sql<
        number | null
      >`(select credits_granted::float8 from keyward.counters where id = accounts.id::text)`,
      unitsThisMonth: unitsThisMonth(),
      activeKeys: sql<number>`(select ${countTowardCap} from keyward.user_api_keys where account_id = accounts.id and ${isUsable})`,
    })
    .from(accounts)
    .crossJoin(effectiveLimitsJoin)
    .leftJoin(authUsers, eq(authUsers.id, accounts.userId))
    .where(sql`${accounts.id} in ${ids}`);
  const upgradeUrl = settings().UPGRADE_URL ?? null;
  return rows
    .sort((left, right) => ids.indexOf(left.id) - ids.indexOf(right.id))
    .map(({ used, blocked, billable, own: { id, ...overrides }, ...row }) => {
      const quota = toQuotaView(row.quota, used, row.refillDay);
      const standing = standingOf({ ...row, quota });
      return {
        ...row,
        overrides,
        quota,
        standing,
        upgradeUrl,
        keyCap: keyCap(row),
        createdAt: row.createdAt.toISOString(),
      };
    });
}

export async function selectAccountView(db: Db, id: string): Promise<AccountView> {
  const [account] = await selectAccountViews(db, [id]);
  if (!account) throw unknownAccount();
  return account;
}

/**
 * An account, its plan and what is left of it. A Supabase user who has yet to call Keyward gets theirs now. Throws a
 * 404 for an unknown or malformed id.
 */
export async function getAccount(id: string): Promise<AccountView> {
  if (!z.guid().safeParse(id).success) throw unknownAccount();
  return inTurn(id, () =>
    query(async (db) => {
      const [known] = await selectAccountViews(db, [id]);
      if (known) return known;
      await adoptUsers(db, eq(authUsers.id, id));
      return selectAccountView(db, id);
    }),
  );
}
