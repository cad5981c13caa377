import { type SQL, sql } from "drizzle-orm";
import { v7 } from "uuid";
import { PORTAL_MEMORY_DAYS } from "@/lib/auth/portal-session";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { upgradeOldClients } from "@/lib/oauth/records";
import { DELETED_TEAM_DAYS } from "@/lib/teams/membership";
import { oldestTotal } from "@/lib/usage/totals";
import { RECEIPT_HOURS } from "@/lib/verification/receipt";
import { DELIVERY_DAYS } from "@/lib/webhooks/queue";

const ROWS_PER_STATEMENT = 5000;

/** A transaction id that this server has yet to reach came with a dump. */
const FROM_ANOTHER_SERVER = sql`xid >= pg_snapshot_xmax(pg_current_snapshot())`;

function daysAgo(days: number): SQL {
  return sql`now() - make_interval(days => ${days})`;
}

/** For each table that grows by itself, the rows that may go. Keys, accounts and their ledgers are kept for good. */
function expiredRows(): Record<string, SQL> {
  const { USAGE_RETENTION_DAYS, AUDIT_RETENTION_DAYS } = settings();
  return {
    cli_logins: sql`expires_at < now()`,
    throttles: sql`resets_at < now()`,
    // Kept a little longer, to tell a late signer what went wrong.
    wallet_nonces: sql`expires_at < now() - interval '1 hour'`,
    wallet_sessions: sql`expires_at < now()`,
    portal_sessions: sql`expires_at < ${daysAgo(PORTAL_MEMORY_DAYS)}`,
    oauth_records: sql`expires_at < now()`,
    oauth_grants: sql`created_at < now() - interval '1 hour' and not exists (
      select from keyward.oauth_records r where r.grant_id = old.id and r.model <> 'Grant')`,
    // Deleting the notes of a transaction newer than one that is still open would make instances forget every key.
    changes: sql`(created_at < now() - interval '10 minutes' and xid < pg_snapshot_xmin(pg_current_snapshot())) or ${FROM_ANOTHER_SERVER}`,
    usage_batches: sql`created_at < ${daysAgo(1)}`,
    // By id, which is ordered by time. A day's margin covers any clock.
    settlements: sql`id < ${v7({ msecs: Date.now() - (RECEIPT_HOURS + 24) * 3_600_000 })}`,
    team_invitations: sql`expires_at < now()`,
    deleted_teams: sql`deleted_at < ${daysAgo(DELETED_TEAM_DAYS)}`,
    mails: sql`created_at < ${daysAgo(3)}`,
    traffic: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)}`,
    keyless_usage: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)}`,
    account_totals: sql`span in ('day', 'month') and start < ${oldestTotal()}`,
    deleted_accounts: sql`deleted_at < ${oldestTotal()}::date - 31`,
    webhook_deliveries: sql`created_at < ${daysAgo(DELIVERY_DAYS)}`,
    audit_events: sql`created_at < ${daysAgo(AUDIT_RETENTION_DAYS)}`,
    // A key's newest accepted hour stays, because it is the record of its last use.
    key_usage: sql`hour < ${daysAgo(USAGE_RETENTION_DAYS)} and (code <> 'valid' or exists (
      select from keyward.key_usage later where later.key_id = old.key_id and later.code = 'valid' and later.hour > old.hour))`,
  };
}

/** Deletes in small statements that skip locked rows, so that any number of instances may run it at once. */
export async function deleteExpiredRows(): Promise<void> {
  await upgradeOldClients();
  for (const [name, expired] of Object.entries(expiredRows())) {
    const table = sql`keyward.${sql.identifier(name)}`;
    const statement = sql`delete from ${table} where ctid = any (array(
      select ctid from ${table} as old where ${expired} limit ${ROWS_PER_STATEMENT} for update skip locked))`;
    while ((await query((db) => db.execute(statement), 60_000)).count === ROWS_PER_STATEMENT);
  }
  await query((db) =>
    db.execute(sql`update keyward.changes_pruned set xid = pg_current_xact_id() where ${FROM_ANOTHER_SERVER}`),
  );
}
