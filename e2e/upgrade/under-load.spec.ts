import { expect, test } from "@playwright/test";
import { keyward } from "../support/programs";
import { startProject } from "../support/project";
import { openDatabase } from "../support/stack";
import { readRecords } from "./records";
import { restore } from "./restore";

/** What an instance of 0.1.0 locks, in its order: to verify, to spend, and to write usage. */
const STATEMENTS = [
  "select from keyward.user_api_keys k join keyward.accounts a on a.id = k.account_id",
  "update keyward.counters set quota_used = quota_used where false",
  "update keyward.key_usage set count = count from keyward.user_api_keys where false",
];

test("the migration from 0.1.0 gets through while that release's statements never pause, and fails none", async () => {
  await using project = await startProject();
  await restore(project.sql, readRecords("releases")["0.1.0"]);
  await using migration = keyward(["migrate"], project.env);
  const isMigrating = () => migration.child.exitCode === null && !migration.stderr.includes("Giving way");
  await Promise.all(
    [...STATEMENTS, ...STATEMENTS].map(async (statement) => {
      await using sql = openDatabase(project.env.DATABASE_URL);
      while (isMigrating()) await sql.unsafe(statement);
    }),
  );
  expect(await migration.exited).toMatchObject({ code: 0, stderr: "" });
});
