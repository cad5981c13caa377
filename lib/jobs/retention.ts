import { type SQL, sql } from "drizzle-orm";
import { v7 } from "uuid";
import { PORTAL_MEMORY_DAYS } from "@/lib/auth/portal-session";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { onlyRow, query } from "@/lib/db/client";
import { REMEMBERED_HOURS } from "@/lib/db/idempotency";
import { upgradeOldClients } from "@/lib/oauth/records";
import { DELETED_TEAM_DAYS } from "@/lib/teams/membership";
import { oldestTotal } from "@/lib/usage/totals";
import { RECEIPT_HOURS } from "@/lib/verification/receipt";
import { DELIVERY_DAYS } from "@/lib/webhooks/queue";
import { deleteOldKeyUsage } from "./key-usage";

const ROWS_PER_STATEMENT = 5000;
const STATEMENT_TIMEOUT_MS = 15_000;
const SWEEP_MS = 10_000;

/** Does a bounded piece of work, and returns whether more is left. */
type Chore = () => Promise<boolean>;

/** A transaction id that this server has not reached yet must have been restored from another server's dump. */
const FROM_ANOTHER_SERVER = sql`xid >= pg_snapshot_xmax(pg_current_snapshot())`;

function daysAgo(days: number): SQL {
  return sql`now() - make_interval(days => ${days})`;
}

/** The version 7 UUID of a time gone by. A table with such ids needs no other index to find its old rows. */
function idOfHoursAgo(hours: number): string {
  return v7({ msecs: Date.now() - hours * 3_600_000 });
}

/**
 * The condition for expired rows in each table that grows by itself, except `key_usage`. Keys, accounts and their
 * ledgers never expire.
 */
function expiredRows(): Record<string, SQL> {
  const { USAGE_RETENTION_DAYS, AUDIT_RETENTION_DAYS } = settings();
  return {
    cli_logins: sql`expires_at < now()`,
    throttles: sql`resets_at < now()`,
    // Nonces are kept for an hour after they expire, so that someone who signs too late can be told so.
    wallet_nonces: sql`expires_at < now() - interval '1 hour'`,
    wallet_sessions: sql`expires_at < now()`,
    portal_sessions: sql`expires_at < ${daysAgo(PORTAL_MEMORY_DAYS)}`,
    oauth_records: sql`expires_at < now()`,
    oauth_grants: sql`created_at < now() - interval '1 hour' and not exists (
      select from keyward.oauth_records r where r.grant_id = old.id and r.model <> 'Grant')`,
    // Changes newer than the oldest open transaction must stay. Deleting one would make instances forget every key.
    changes: sql`(created_at < now() - interval '10 minutes' and xid < pg_snapshot_xmin(pg_current_snapshot())) or ${FROM_ANOTHER_SERVER}`,
    usage_batches: sql`created_at < ${daysAgo(1)}`,
    // The extra day allows for clocks that differ.
    settlements: sql`id < ${idOfHoursAgo(RECEIPT_HOURS + 24)}`,
    remembered_answers: sql`created_at < now() - make_interval(hours => ${REMEMBERED_HOURS})`,
    // A project's links last a day at most.
    email_requests: sql`created_at < ${daysAgo(2)}`,
    team_invitations: sql`expires_at < now()`,
    deleted_teams: sql`deleted_at < ${daysAgo(DELETED_TEAM_DAYS)}`,
    mails: sql`created_at < ${daysAgo(3)}`,
    traffic: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)}`,
    account_usage: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)}`,
    keyless_usage: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)}`,
    account_totals: sql`span in ('day', 'month') and start < ${oldestTotal()}`,
    deleted_accounts: sql`deleted_at < ${oldestTotal()}::date - 31`,
    webhook_deliveries: sql`id < ${idOfHoursAgo(DELIVERY_DAYS * 24)}`,
    audit_events: sql`created_at < ${daysAgo(AUDIT_RETENTION_DAYS)}`,
  };
}

function deleteRows(name: string, expired: SQL): Chore {
  const table = sql`keyward.${sql.identifier(name)}`;
  const statement = sql`delete from ${table} where ctid = any (array(
    select ctid from ${table} as old where ${expired} limit ${ROWS_PER_STATEMENT} for update skip locked))`;
  return async () => {
    const { count } = await query((db) => db.execute(statement), STATEMENT_TIMEOUT_MS);
    return count === ROWS_PER_STATEMENT;
  };
}

function deleteKeyUsage(): Chore {
  const cutoff = daysAgo(settings().USAGE_RETENTION_DAYS);
  let since = "epoch";
  return async () => {
    const statement = deleteOldKeyUsage(since, cutoff, ROWS_PER_STATEMENT);
    const { count, lastHour } = onlyRow(
      await query((db) => db.execute<{ count: number; lastHour: string }>(statement), STATEMENT_TIMEOUT_MS),
    );
    since = lastHour;
    return count === ROWS_PER_STATEMENT;
  };
}

/** A chore that a function in the database does. */
function inDatabase(call: SQL): Chore {
  const statement = sql`select ${call} as "hasMore"`;
  return async () =>
    onlyRow(await query((db) => db.execute<{ hasMore: boolean }>(statement), STATEMENT_TIMEOUT_MS)).hasMore;
}

/**
 * Deletes in small statements that skip locked rows, so that any number of instances may run it at once. The tables
 * take turns, and one that fails stops no other. After ten seconds it begins no new round, and leaves the rest to the
 * next call.
 */
export async function deleteExpiredRows(): Promise<void> {
  const end = performance.now() + SWEEP_MS;
  const chores = new Set<Chore>([
    () => upgradeOldClients().then(() => false),
    ...Object.entries(expiredRows()).map(([name, expired]) => deleteRows(name, expired)),
    deleteKeyUsage(),
    inDatabase(sql`keyward.clear_deleted_accounts(${ROWS_PER_STATEMENT})`),
    inDatabase(sql`keyward.sum_earlier_usage()`),
  ]);
  const failures: unknown[] = [];
  while (chores.size > 0 && performance.now() < end) {
    for (const chore of chores) {
      const hasMore = await chore().catch(async (error) => {
        // The chore may only have been slow, so the database is probed. If that throws too, the database is down, and
        // the sweep ends rather than have every other chore wait for it.
        if (error instanceof ApiError) await query((db) => db.execute(sql`select`));
        failures.push(error);
      });
      if (!hasMore) chores.delete(chore);
    }
  }
  await query((db) =>
    db.execute(sql`update keyward.changes_pruned set xid = pg_current_xact_id() where ${FROM_ANOTHER_SERVER}`),
  );
  if (failures.length > 0) throw failures[0];
}
