import { spawnSync } from "node:child_process";
import { drizzle } from "drizzle-orm/postgres-js";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CLAIM_FIELDS } from "../../lib/verification/ask-and-spend";
import { RELEASES } from "../../scripts/release.mjs";
import { readCatalog } from "../../scripts/sql/catalog";
import { applyMigrations, readMigrations, startTrialDatabase, thenRollBack } from "../../scripts/sql/database";
import { differencesFromFiles, readSqlFiles } from "../../scripts/sql/files";
import { restoreUserTrigger } from "../../server/schema-repairs";
import { ROOT } from "../support/programs";
import { readRecords } from "../upgrade/records";

const MEND = "Make supabase/sql say what you want, and run: npm run generate:migration -- what_changed";
const MIGRATIONS = readMigrations(ROOT);
const FILES = readSqlFiles(ROOT);
const RECORDS = readRecords("releases");

let database;
let sql;

beforeAll(async () => {
  database = await startTrialDatabase();
  sql = database.hosted;
}, 60_000);

afterAll(() => database[Symbol.asyncDispose]());

/** Each group of migrations is applied together, as one `keyward migrate` would. */
function afterMigrating(groups, look) {
  return thenRollBack(sql, async () => {
    for (const group of groups) await applyMigrations(sql, group);
    return look();
  });
}

const migrationsOf = (version) => MIGRATIONS.slice(0, RECORDS[version].migrations.length);

const HISTORIES = [
  ["a new database", [MIGRATIONS]],
  ["a database that took one migration at a time", MIGRATIONS.map((migration) => [migration])],
  ...RELEASES.map(({ version }) => [
    `a database upgraded from ${version}`,
    [migrationsOf(version), MIGRATIONS.slice(migrationsOf(version).length)],
  ]),
];

test.each(HISTORIES)("%s is as supabase/sql says", async (_history, groups) => {
  expect(await afterMigrating(groups, () => differencesFromFiles(sql, FILES)), MEND).toEqual([]);
});

test("each way in which a database can differ from the files is named", async () => {
  const differences = await afterMigrating([MIGRATIONS], async () => {
    await sql.unsafe(`
      create function keyward.stray() returns int return 1;
      drop function keyward.sum_earlier_usage;
      alter function keyward.fold_journal security definer;
      create or replace function keyward.refuse_standby() returns text language plpgsql set search_path = '' as
        'begin return null; end';
      alter table keyward.plans enable trigger keyward_note_row;
      drop trigger move_apps on keyward.user_api_keys;
      grant select (key_hash) on keyward.user_api_keys to authenticated;
      revoke select on keyward.counters from authenticated;
      alter type keyward.tally add attribute extra int;
      alter table keyward.counters reset (fillfactor);
      alter table keyward.accounts alter column plan_id drop default`);
    return differencesFromFiles(sql, FILES);
  });
  const missing = "is in supabase/sql, but not in the migrated database";
  const stray = "is in the migrated database, but not in supabase/sql";
  const differs = "differs from its text in supabase/sql";
  expect(differences.sort()).toEqual([
    `default of keyward.accounts.plan_id ${missing}`,
    `function keyward.fold_journal() ${differs}`,
    `function keyward.refuse_standby() ${differs}`,
    `function keyward.stray() ${stray}`,
    `function keyward.sum_earlier_usage() ${missing}`,
    `grant execute on function keyward.stray() to public ${stray}`,
    `grant select (key_hash) on table keyward.user_api_keys to authenticated ${stray}`,
    `grant select on table keyward.counters to authenticated ${missing}`,
    `option fillfactor of keyward.counters ${missing}`,
    `trigger keyward_note_row on keyward.plans ${differs}`,
    `trigger move_apps on keyward.user_api_keys ${missing}`,
    `type keyward.tally ${differs}`,
  ]);
});

test.for(RELEASES)("what $version calls keeps its arguments and results", async ({ version, commit }, { skip }) => {
  const words = ["grep", "-ohE", "keyward\\.[a-z_]+", commit, "--", "app", "lib", "server"];
  const search = spawnSync("git", words, { cwd: ROOT, encoding: "utf8" });
  skip(search.status !== 0 && !process.env.KEYWARD_TEST_NO_SKIPS, `needs commit ${commit} in git's history`);
  const mentioned = new Set(search.stdout.split("\n"));
  const released = await afterMigrating([migrationsOf(version)], () => readCatalog(sql));
  const current = await afterMigrating([MIGRATIONS], () => readCatalog(sql));

  const used = [...released.keys()].filter((id) => mentioned.has(/^(?:function|type) ([\w.]+)/.exec(id)?.[1]));
  const signatures = (catalog) => Object.fromEntries(used.map((id) => [id, catalog.get(id)?.signature]));
  expect(used.length).toBeGreaterThan(3);
  expect(signatures(current), "Keep it in supabase/sql/older-releases.sql").toEqual(signatures(released));
});

test("the trigger on auth.users that `keyward migrate` puts back is the one in the files", async () => {
  await afterMigrating([MIGRATIONS], async () => {
    const [{ definition }] = await sql`select pg_get_functiondef('keyward.note_user_change'::regproc) as definition`;
    await sql.unsafe(`drop function keyward.note_user_change cascade; ${definition};
      revoke all on function keyward.note_user_change from public`);
    expect(await restoreUserTrigger(drizzle(sql))).toBe(true);
    expect(await differencesFromFiles(sql, FILES)).toEqual([]);
  });
});

test("a claim is written with the fields of its SQL type, in their order", async () => {
  const fields = await afterMigrating(
    [MIGRATIONS],
    () => sql`select attname from pg_attribute where attrelid = 'keyward.claim'::regclass order by attnum`,
  );
  expect(Object.keys(CLAIM_FIELDS)).toEqual(fields.map(({ attname }) => attname));
});
