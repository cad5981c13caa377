import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, jsonb, pgPolicy, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole, authUid } from "drizzle-orm/supabase";
import { accounts } from "./accounts";
import { bytewiseText, instant, keyward, type Quota, type RateLimit } from "./base";
import { hasPower, isOwn } from "./tenancy";

const isMembers = sql`(created_by = ${authUid} and not shared)`;
const mayChange = sql`${isOwn} and (${isMembers} or ${hasPower("manage every key")})`;
const mayCreate = sql`${isOwn} and (${isMembers} or (${hasPower("create shared keys")} and (shared or created_by is null)))`;

const REFILLS = ["day", "month", "never"] as const;

export const keys = keyward.table(
  "user_api_keys",
  {
    id: bytewiseText().primaryKey(),
    /** The id on `/me/api-keys`. */
    serial: bigint({ mode: "number" }).generatedAlwaysAsIdentity(),
    /** A trigger checks it. A foreign key would have all of an account's rows deleted inside one request. */
    accountId: uuid().notNull(),
    /** Null when none was given. */
    name: text(),
    space: text().notNull(),
    keyPrefix: text().notNull(),
    keyTail: text().notNull(),
    /** The first 128 bits of the key's SHA-256. `uuid` is Postgres's fixed 16-byte type. */
    lookup: uuid().notNull().unique(),
    /** `$<scheme>$…` */
    keyHash: text().notNull(),
    /** A fingerprint of the server secret in `keyHash`. Null for plain SHA-256. */
    secretId: text(),
    enabled: boolean().notNull().default(true),
    scopes: text().array(),
    expiresAt: instant(),
    allowedIps: text().array(),
    rateLimit: jsonb().$type<RateLimit>(),
    quota: jsonb().$type<Quota>(),
    metadata: jsonb().$type<Record<string, unknown>>(),
    /** What the CLI that logged in called its machine. */
    device: text(),
    /** In a team, the member who got its secret. Not a foreign key: it stays on record after they are gone. */
    createdBy: uuid(),
    /** It is the team's, and outlives its creator. */
    shared: boolean().notNull().default(false),
    /** The first key in this line of rotations. A line has one counter and takes one place under the cap. */
    lineageId: bytewiseText().notNull(),
    replacedBy: bytewiseText(),
    /** The expiry that a `key.expiring` event has been sent for. */
    announcedExpiry: instant(),
    leakedAt: instant(),
    leakDismissed: boolean().notNull().default(false),
    revokedAt: instant(),
    createdAt: instant().notNull().defaultNow(),
  },
  (table) => [
    index("keys_by_account").on(table.accountId, table.id),
    index("keys_unrevoked_by_account").on(table.accountId, table.id).where(sql`revoked_at is null`),
    index("keys_usable_by_account").on(table.accountId, table.expiresAt).where(sql`revoked_at is null`),
    index("keys_usable_by_space").on(table.space, table.expiresAt).where(sql`revoked_at is null`),
    index("keys_by_expiry").on(table.expiresAt).where(sql`revoked_at is null and expires_at is not null`),
    index("keys_leaked_by_account").on(table.accountId).where(sql`leaked_at is not null`),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: isOwn }),
    pgPolicy("insert_own", { for: "insert", to: authenticatedRole, withCheck: mayCreate }),
    pgPolicy("update_own", { for: "update", to: authenticatedRole, using: mayChange, withCheck: mayChange }),
  ],
);

/**
 * What has been spent of a rate limit and a quota, and an account's credits. Triggers add the row when a limit or a
 * plan is first set, and keep it in step when a window or a refill changes.
 */
export const counters = keyward.table(
  "counters",
  {
    /** An account's id, a key's `lineageId`, or that and `/grace` for what a rotated key counts apart. */
    id: bytewiseText().primaryKey(),
    accountId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    windowStartedAt: instant(),
    windowUsed: bigint({ mode: "number" }).notNull().default(0),
    quotaSpentAt: instant(),
    quotaUsed: bigint({ mode: "number" }).notNull().default(0),
    /** The refill that `quotaUsed` was counted under, which a lifted quota no longer says. */
    lastRefill: text({ enum: REFILLS }),
    /** The window of the line's key in grace, while its successor has another. It counts on the `/grace` row. */
    graceWindowSeconds: integer(),
    /** The same for its refill. */
    graceRefill: text({ enum: REFILLS }),
    /** Goes up whenever an account's count starts afresh, so that a refund can tell its own period from a later one. */
    quotaPeriod: integer().notNull().default(0),
    /** The highest threshold, in units, that this period has had a notice for. */
    quotaNoticed: bigint({ mode: "number" }).notNull().default(0),
    /** An account's balance. Null until its first grant. */
    credits: bigint({ mode: "number" }),
    /** The balance after the last grant, less what was taken back since. */
    creditsGranted: bigint({ mode: "number" }),
    /** Since the last grant: 1 after `credits.low`, 2 after `credits.exhausted`. */
    creditsNoticed: integer().notNull().default(0),
    noticedAt: instant(),
  },
  (table) => [
    index("counters_by_account").on(table.accountId),
    index("counters_by_notice").on(table.noticedAt).where(sql`noticed_at is not null`),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: isOwn }),
  ],
);
