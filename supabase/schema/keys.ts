import { sql } from "drizzle-orm";
import { bigint, boolean, index, integer, jsonb, pgPolicy, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole, authUid } from "drizzle-orm/supabase";
import { accounts } from "./accounts";
import { bytewiseText, instant, keyward, type Quota, type RateLimit } from "./base";
import { hasPower, isOwn } from "./tenancy";

const isMembersOwn = sql`(created_by = ${authUid} and not shared)`;
const mayChange = sql`${isOwn} and (${isMembersOwn} or ${hasPower("manage every key")})`;
// Outside a team a key has no creator. In a team, nobody may make a key in another member's name.
const mayCreateForAccount = sql`(${hasPower("create shared keys")} and (shared or created_by is null))`;
const mayCreate = sql`${isOwn} and (${isMembersOwn} or ${mayCreateForAccount})`;

const REFILLS = ["day", "month", "never"] as const;

/** A new column restricts a key, until `lib/policy/restricted.ts` lists it as one that does not. */
export const keys = keyward.table(
  "user_api_keys",
  {
    id: bytewiseText().primaryKey(),
    /** The id on `/me/api-keys`. */
    serial: bigint({ mode: "number" }).generatedAlwaysAsIdentity(),
    /** A trigger checks it. With a foreign key, deleting an account would delete all its rows in one request. */
    accountId: uuid().notNull(),
    /** Null when none was given. */
    name: text(),
    space: text().notNull(),
    keyPrefix: text().notNull(),
    keyTail: text().notNull(),
    /** The first 128 bits of the key's SHA-256. `uuid` is Postgres's fixed 16-byte type. */
    lookup: uuid().notNull().unique(),
    /** It begins with its scheme, as in `$argon2id$…`. */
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
    /** The first key of its rotation chain. The keys of a chain share one counter, and count as one toward the cap. */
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
 * plan is first set, and keep it in step when a window or a refill changes. supabase/sql/limit-changes.sql explains how.
 */
export const counters = keyward.table(
  "counters",
  {
    /** An account's id or a key's `lineageId`. With `/grace` added, it is the grace row of a rotated key. */
    id: bytewiseText().primaryKey(),
    accountId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    windowStartedAt: instant(),
    windowUsed: bigint({ mode: "number" }).notNull().default(0),
    quotaSpentAt: instant(),
    quotaUsed: bigint({ mode: "number" }).notNull().default(0),
    /** The refill that `quotaUsed` was counted under. It is kept for when a quota is removed and then set again. */
    lastRefill: text({ enum: REFILLS }),
    /** Set while a key in grace has another window than its replacement. That window is counted on the grace row. */
    graceWindowSeconds: integer(),
    /** Likewise, set while its quota has another refill. */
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
    /** When the latest notice of a threshold was raised. */
    noticedAt: instant(),
  },
  (table) => [
    index("counters_by_account").on(table.accountId),
    index("counters_by_notice").on(table.noticedAt).where(sql`noticed_at is not null`),
    pgPolicy("select_own", { for: "select", to: authenticatedRole, using: isOwn }),
  ],
);
