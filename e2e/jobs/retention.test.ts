import { afterAll, beforeAll, expect, test } from "vitest";
import { query } from "../../lib/db/client";
import { runJobsOnce } from "../../lib/jobs/background";
import { installQueue, stopQueue } from "../../lib/webhooks/boss";
import { insertKey, startBareDatabase } from "../support/bare-database";

/** Tables whose rows last as long as the account, key, invitation or endpoint that they belong to, and those with a fixed few. */
const KEPT = [
  "account_usage_start",
  "accounts",
  "changes_pruned",
  "counters",
  "credit_entries",
  "invitation_sign_ups",
  "mail_checks",
  "plans",
  "team_members",
  "user_api_keys",
  "webhooks",
];

/** Queues, whose rows are moved on whatever their age. */
const EMPTIED = ["accounts_to_clear", "notices", "unit_journal"];

const ID_OF_ITS_AGE = "rpad(lpad(to_hex((date_part('epoch', @) * 1000)::bigint), 12, '0'), 32, '0')::uuid";

/** For every other table, a row whose age is `@`. */
const rowsOf = ({ id, keyId }) => ({
  account_totals: `values ('${id}', 'day', @, 1, 1)`,
  account_usage: `values ('${id}', 'valid', @, 1, 1)`,
  deleted_accounts: "(id, deleted_at) values (gen_random_uuid(), @)",
  email_requests: `(account_id, email, is_granted, created_at) values ('${id}', random(), false, @)`,
  remembered_answers: `(id, actor_id, created_at) values (random(), '${id}', @)`,
  keyless_usage: `values ('${id}', 'valid', @, 1, 1)`,
  mails: "(sealed, created_at) values ('', @)",
  settlements: `values (${ID_OF_ITS_AGE}, 1)`,
  traffic: "values (@, 'valid', 1, 1)",
  audit_events: `(account_id, type, details, actor_label, credential, created_at)
    values ('${id}', 'key.updated', '{}', 'Nobody', 'none', @)`,
  changes: "(xid, created_at) values ('1', @)",
  cli_logins: "(token_hash, expires_at) values (random(), @)",
  key_usage: `values ('${keyId}', 'revoked', @, 1, @)`,
  oauth_grants: `values (random(), '${id}', '${keyId}', 'App', 'app.example', @)`,
  oauth_records: "(model, id_hash, payload, expires_at) values ('Client', random(), '{}', @)",
  deleted_teams: `values ('${id}', @)`,
  team_invitations: `(team_id, sender_id, role, token_hash, expires_at) values ('${id}', '${id}', 'member', random(), @)`,
  portal_sessions: `(link_hash, account_id, sealed_next, read_only, expires_at) values (random(), '${id}', '', false, @)`,
  throttles: "values (random(), 1, @)",
  usage_batches: "values (gen_random_uuid(), @)",
  wallet_nonces: "values (random(), false, @)",
  wallet_sessions: `(token_hash, account_id, expires_at) values (random(), '${id}', @)`,
  webhook_deliveries: `(id, webhook_id, type, body, status, created_at)
    select ${ID_OF_ITS_AGE}, id, 'key.updated', '{}', 'delivered', @ from keyward.webhooks`,
});

let database;

beforeAll(async () => {
  database = await startBareDatabase();
  await query(installQueue);
}, 60_000);

afterAll(async () => {
  await stopQueue();
  await database.stop();
});

test("every table that grows loses its old rows, and only those", async () => {
  const { sql } = database;
  const [account] = await sql`insert into keyward.accounts (kind) values ('service') returning id`;
  const key = await insertKey(sql, account.id);
  const rows = rowsOf({ id: account.id, keyId: key.id });
  const tables = await sql`select tablename from pg_tables where schemaname = 'keyward'`;
  expect(tables.map((table) => table.tablename).sort()).toEqual([...KEPT, ...EMPTIED, ...Object.keys(rows)].sort());

  const statements = [
    ...Object.entries(rows).map(([table, row]) => [`keyward.${table}`, row]),
    ["keyward_jobs.job", "(name, state, completed_on, deletion_seconds) values ('webhooks', 'completed', @, 604800)"],
  ];
  await sql`insert into keyward.webhooks (url, sealed_secret) values ('http://127.0.0.1/unused', '')`;
  await sql`insert into keyward.team_members select id, id, 'owner' from keyward.accounts`;
  await sql.unsafe(`truncate ${statements.map(([table]) => table)} cascade`);
  await sql.begin(async (tx) => {
    for (const time of ["now() - interval '3 years'", "now() + interval '1 hour'"]) {
      for (const [table, row] of statements) await tx.unsafe(`insert into ${table} ${row.replaceAll("@", time)}`);
    }
  });
  await runJobsOnce();
  // Emptying the OAuth tables and deleting a grant leave notes of their own.
  const seeded = (table) => sql.unsafe(`select from ${table} ${table === "keyward.changes" ? "where xid = '1'" : ""}`);
  for (const [table] of statements) expect(await seeded(table), table).toHaveLength(1);
});
