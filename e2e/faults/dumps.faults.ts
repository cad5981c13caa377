import { join } from "node:path";
import { signUp, status } from "../support/api";
import { codeBlock } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { startHosted } from "../support/hosted";
import { needsInstalledPostgres } from "../support/needs";
import { keyward, oneLine, outputOf, start } from "../support/programs";
import { openDatabase, startInstance } from "../support/stack";

const BIN = process.env.KEYWARD_POSTGRES_BIN;
const AUTH_TRIGGERS =
  "select pg_get_triggerdef(oid) from pg_trigger where tgname like 'keyward%' and tgrelid::regclass::text like 'auth.%' order by 1";

/** Drops Keyward's schemas and loads them from a dump. Like the Supabase CLI's, that leaves out the schema `auth`. */
async function rebuildFromDump({ env, sql }, parts) {
  const dumps = [];
  for (const part of parts)
    dumps.push(await outputOf(start(join(BIN, "pg_dump"), [part, "--schema=keyward*", env.DATABASE_URL])));
  await sql`drop schema keyward, keyward_jobs, keyward_migrations cascade`;
  const superuserUrl = Object.assign(new URL(env.DATABASE_URL), { username: "postgres" }).href;
  const input = dumps.join("\nset session_replication_role = replica;\n");
  await outputOf(start(join(BIN, "psql"), ["-X", "--quiet", "--set=ON_ERROR_STOP=1", superuserUrl], { input }));
}

test.beforeEach(() => needsInstalledPostgres());

test("migrate names the cure for tables that came without their rows, and the guide's cure works", async () => {
  await using hosted = await startHosted({ database: true });
  const migrate = () => keyward(["migrate"], hosted.env).exited;
  await migrate();
  await rebuildFromDump(hosted, ["--schema-only"]);
  const cure = codeBlock("docs/deploy-supabase.md", "sql", "drop schema").trim();
  const refusal = await migrate();
  expect(refusal).toMatchObject(oneLine("supabase db pull"));
  expect(refusal.stderr).toContain(cure);
  await using asHostedRole = openDatabase(hosted.env.DATABASE_URL);
  await asHostedRole.unsafe(cure);
  expect(await migrate()).toMatchObject({ code: 0, stdout: expect.stringContaining("Applied 0000_roles") });

  await hosted.sql.unsafe(
    "insert into keyward.accounts (kind) values ('service'); delete from keyward_migrations.applied",
  );
  expect(await migrate(), "it never advises dropping accounts").toMatchObject(
    oneLine("has accounts(?!.*drop schema).*keyward_migrations.applied"),
  );
});

test("after a restore from a dump, migrate puts the triggers on Auth's tables back", async () => {
  await using hosted = await startHosted({ database: true });
  const first = await startInstance(hosted.env);
  const user = await signUp(first.url);
  await first.stop();
  const triggers = await hosted.sql.unsafe(AUTH_TRIGGERS);
  await rebuildFromDump(hosted, ["--schema-only", "--data-only"]);
  expect(await hosted.sql.unsafe(AUTH_TRIGGERS)).toHaveLength(0);

  expect(await keyward(["migrate"], hosted.env).exited).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("Put back"),
  });
  expect([...(await hosted.sql.unsafe(AUTH_TRIGGERS))]).toEqual([...triggers]);
  expect((await keyward(["doctor"], hosted.env).exited).stdout).toContain("ok    Change notes");
  await using second = await startInstance(hosted.env);
  expect(second.stderr).not.toContain("Put back");
  expect(await status("GET /api/me", { as: user.key, on: second.url })).toBe(200);
});
