// These read Postgres's catalog, so they also cover tables and functions that are yet to be written.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ok, signUp, signUpAdmin, status, verify } from "../support/api";
import { operator as operatorOf } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { ROOT } from "../support/programs";
import { startProject } from "../support/project";
import { startInstance } from "../support/stack";

test("every table has a replica identity, without which a publication stops its updates and deletes", async ({
  sql,
}) => {
  const tables = await sql`select oid::regclass::text as name, relreplident = 'f' or exists (
      select from pg_index where indrelid = c.oid
        and case relreplident when 'd' then indisprimary when 'i' then indisreplident end) as has_identity
    from pg_class c where relkind = 'r' and relnamespace::regnamespace::text like 'keyward%'`;
  expect(tables.map(({ name }) => name)).toEqual(expect.arrayContaining(["keyward.changes", "keyward_jobs.queue"]));
  expect(tables.filter((table) => !table.has_identity).map(({ name }) => name)).toEqual([]);
});

test("with every table in a publication, billable usage is written and the jobs run", async () => {
  await using project = await startProject();
  await project.sql`create publication everything for all tables`;
  await using instance = await startInstance(project.env);
  const on = instance.url;
  const operator = operatorOf(await signUpAdmin(on, project.env), on);
  const user = await signUp(on);
  await operator.subscribe(user, { billable: true });
  await verify(user.key, { cost: 7 }, { on, token: project.serviceToken });
  expect(await status("POST /api/jobs", { as: project.serviceToken, on })).toBe(200);
  expect(await operator.total(user)).toMatchObject({ units: 7 });
  await ok("GET /api/keys", { as: user.key, on });
});

test("every function fixes its search_path, except those that the Supabase guide explains", async ({ sql }) => {
  const guide = readFileSync(join(ROOT, "docs/deploy-supabase.md"), "utf8");
  const section = guide.split("## The Security Advisor")[1]?.split("\n## ")[0] ?? "";
  const explained = [...section.matchAll(/`(keyward\w*\.\w+)`/g)].map(([, name]) => name);
  const mutable = await sql`select distinct pronamespace::regnamespace || '.' || proname as name, prosecdef from pg_proc
    where pronamespace::regnamespace::text like 'keyward%'
      and not exists (select from unnest(proconfig) setting where setting like 'search_path=%')`;
  expect(mutable.map(({ name }) => name).sort()).toEqual(explained.sort());
  expect(mutable.filter(({ prosecdef }) => prosecdef)).toEqual([]);
});
