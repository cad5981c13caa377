import { expect, test } from "@playwright/test";
import { RELEASES } from "../../scripts/release.mjs";
import { keyward } from "../support/programs";
import { startProject } from "../support/project";
import { openDatabase } from "../support/stack";
import { readRecords } from "./records";
import { restore } from "./restore";

const RECORDS = readRecords("releases");
const TEAM = RECORDS["0.2.0"].business.teamId;

/** An earlier answer, so that the next question reads the notes of changes. */
const SEEN = "with seen as materialized (select keyward.changes_since('', '', '') as answer)";
const SINCE = "answer ->> 0, answer ->> 1, answer ->> 2";

/** What an instance of each release locks, in its order: to verify, to spend, and to write usage. */
const STATEMENTS = {
  "0.1.0": [
    "select from keyward.user_api_keys k join keyward.accounts a on a.id = k.account_id",
    "update keyward.counters set quota_used = quota_used where false",
    "update keyward.key_usage set count = count from keyward.user_api_keys where false",
  ],
  "0.2.0": [
    `${SEEN} select keyward.changes_since(${SINCE}), array(
      select keyward.key_status(k.revoked_at, k.enabled, k.expires_at) from keyward.user_api_keys k
      join keyward.accounts a on a.id = k.account_id cross join keyward.terms_of(a)
      left join auth.users u on u.id = a.user_id left join keyward.counters c on c.id = a.id::text) from seen`,
    `${SEEN} select keyward.ask_and_spend(${SINCE}, '{null}', '{${TEAM}}', '{null}', '{null}', '{1}', '{true}', '{1}',
      '{${TEAM}}', '{null}', '{null}', '{0}', '{1000000000}', '{null}', '{1}', '{}', '{false}') from seen`,
    `with claimed as (insert into keyward.usage_batches (id) values (gen_random_uuid()) returning id)
      select keyward.add_usage('{}') from claimed`,
    "select keyward.fold_journal()",
  ],
};

for (const { version } of RELEASES) {
  test(`the migration from ${version} gets through while that release's statements never pause, and fails none`, async () => {
    await using project = await startProject();
    await restore(project.sql, RECORDS[version]);
    const statements = STATEMENTS[version];
    await using migration = keyward(["migrate"], project.env);
    const isMigrating = () => migration.child.exitCode === null && !migration.stderr.includes("Giving way");
    await Promise.all(
      [...statements, ...statements].map(async (statement) => {
        await using sql = openDatabase(project.env.DATABASE_URL);
        while (isMigrating()) await sql.unsafe(statement);
        // It goes on serving afterwards.
        await sql.unsafe(statement);
      }),
    );
    expect(await migration.exited).toMatchObject({ code: 0, stderr: "" });
  });
}

test("the migration from 0.2.0 builds no index while it keeps verifications waiting", async () => {
  await using project = await startProject();
  await restore(project.sql, RECORDS["0.2.0"]);
  await project.sql.unsafe(`
    create function public.refuse_while_locked() returns event_trigger language plpgsql as $$ begin
      if exists (select from pg_locks where pid = pg_backend_pid() and mode = 'AccessExclusiveLock' and relation in (
        'keyward.user_api_keys'::regclass, 'keyward.accounts'::regclass, 'keyward.counters'::regclass, 'keyward.plans'::regclass))
      then raise 'verifications are waiting for this index'; end if;
    end $$;
    create event trigger refuse_while_locked on ddl_command_start when tag in ('CREATE INDEX')
      execute function public.refuse_while_locked()`);
  expect(await keyward(["migrate"], project.env).exited).toMatchObject({ code: 0, stderr: "" });
});
