import { readFileSync } from "node:fs";
import { join } from "node:path";
import { getConstructionPlans } from "pg-boss";
import { ROOT } from "../support/programs";
import { movedOn, SHORT_LIVED } from "./in-flight";

async function insertRows(tx, table, rows) {
  const columns =
    await tx`select attname, pg_get_serial_sequence(${table}, attname) as sequence from pg_attribute where attrelid = ${table}::regclass and attname in ${tx(Object.keys(rows[0]))} and attgenerated = ''`;
  const names = columns.map(({ attname }) => `"${attname}"`).join();
  await tx.unsafe(
    `insert into ${table} (${names}) overriding system value select ${names} from json_populate_recordset(null::${table}, $1::text::json)`,
    [JSON.stringify(rows)],
  );
  for (const { attname, sequence } of columns.filter((column) => column.sequence))
    await tx.unsafe(`select setval('${sequence}', max(${attname})) from ${table}`);
}

/** Puts a release's rows into empty tables. */
export async function fill(tx, { tables, inFlight }) {
  await tx`set local session_replication_role = replica`;
  // A migration puts the one row there.
  if (tables["keyward.changes_pruned"]) await tx`delete from keyward.changes_pruned`;
  for (const [table, rows] of Object.entries(tables))
    await insertRows(tx, table, SHORT_LIVED.includes(table) ? movedOn(rows, Date.now() - inFlight.at) : rows);
  await tx`update keyward.user_api_keys k set expires_at = l.expires_at from keyward.cli_logins l where l.key_id = k.id`;
}

/** Makes the tables, functions and webhook queue that a release made. */
export async function installSchema(tx, { migrations }) {
  await tx.unsafe(
    "create schema keyward_migrations; create table keyward_migrations.applied (name text primary key, applied_at timestamptz not null default now())",
  );
  for (const name of migrations) {
    await tx.unsafe(readFileSync(join(ROOT, `drizzle/${name}.sql`), "utf8"));
    await tx`insert into keyward_migrations.applied (name) values (${name})`;
  }
  await tx.unsafe(getConstructionPlans("keyward_jobs").replace(/^\s*BEGIN;|COMMIT;\s*$/g, ""));
  await tx`select keyward_jobs.create_queue('webhooks', '{"policy": "standard"}')`;
}

/** Rebuilds the database as the release left it: its migrations, then its rows. */
export async function restore(sql, release) {
  await sql.begin(async (tx) => {
    await installSchema(tx, release);
    await fill(tx, release);
  });
}
