import { spawnSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { applyMigrations, readMigrations, startTrialDatabase, thenRollBack } from "../../scripts/sql/database";
import { checkMigration, generateMigration, statementsFor } from "../../scripts/sql/generate";
import { ROOT, scratch } from "../support/programs";

const TABLES = {
  name: "0000_tables",
  text: "create schema keyward; create table keyward.things (id int, name text, secret text)",
};

const ONE = "create function keyward.one(amount int) returns int return amount;";
const TWO = "create function keyward.two() returns bigint return keyward.one(2);";
const TOUCH = `create function keyward.touch() returns trigger language plpgsql as $$
  begin new.name := 'touched; -- not a comment'; return new; end $$;`;
const trigger = (event, table = "keyward.things") =>
  `create trigger touch before ${event} on ${table} for each row execute function keyward.touch();`;
const ALWAYS = "alter table keyward.things enable always trigger touch;";

let database;
let sql;

beforeAll(async () => {
  database = await startTrialDatabase();
  sql = database.hosted;
}, 60_000);

afterAll(() => database[Symbol.asyncDispose]());

const filesOf = (text) => [{ path: "supabase/sql/test.sql", text }];

async function migrationTo(text, earlier) {
  const statements = await statementsFor(sql, earlier, "", filesOf(text));
  return { name: `000${earlier.length}_test`, text: statements.join("\n") };
}

/** Installs `before`, then generates the migration to `after` and applies it. `query` is asked after that. */
async function change(before, after, query = "select null") {
  const first = await migrationTo(before, [TABLES]);
  // Its triggers are made in place, as if a release lay between the two migrations.
  const earlier = [TABLES, { ...first, text: first.text.replace("--> run-last", "") }];
  const added = await migrationTo(after, earlier);
  await checkMigration(sql, earlier, added, filesOf(after));
  const [[answer]] = await thenRollBack(sql, async () => {
    await applyMigrations(sql, [...earlier, added]);
    return sql.unsafe(query).values();
  });
  return { text: added.text, answer };
}

const mayExecute = (role) => `select has_function_privilege('${role}', 'keyward.one'::regproc, 'execute')`;

test("a new function is closed to everyone but those whom the files grant it to", async () => {
  const granted = `${ONE} grant execute on function keyward.one to authenticated;`;
  expect((await change("", ONE, mayExecute("authenticated"))).answer).toBe(false);
  expect((await change("", granted, mayExecute("authenticated"))).answer).toBe(true);
  expect((await change("", granted, mayExecute("anon"))).answer).toBe(false);
});

test("comments, layout and the order of statements make no migration, but a change inside a string does", async () => {
  const reworded = TOUCH.replace("begin", "-- It's a comment; no more.\nbegin /* nor this */\n   ");
  expect((await change(ONE + TWO + TOUCH, reworded + TWO + ONE)).text).toBe("");
  expect((await change(TOUCH, TOUCH.replace("not a comment", "not  a comment"))).text).toContain("not  a comment");
});

test("a changed body replaces only its function, which keeps its grants", async () => {
  const rest = `${TWO} grant execute on function keyward.one to public;`;
  const { text, answer } = await change(
    ONE + rest,
    ONE.replace("return amount", "return amount * 10") + rest,
    `select keyward.two() = 20 and (${mayExecute("anon")})`,
  );
  expect(answer).toBe(true);
  expect(text).not.toMatch(/drop |keyward\.two|run-last/);
});

test.each([
  ["result", "keyward.one(amount int) returns bigint"],
  ["argument type", "keyward.one(amount bigint) returns bigint"],
  ["optional argument", "keyward.one(amount int, more int default 0) returns int"],
  ["argument name", "keyward.one(units int) returns int"],
])("a function with another %s is made anew, with its grants and the functions that call it", async (_what, head) => {
  const rest = `${TWO} grant execute on function keyward.one to authenticated;`;
  const { answer } = await change(
    ONE + rest,
    `create function ${head} return 7; ${rest}`,
    `select keyward.two() = 7 and (${mayExecute("authenticated")}) and not (${mayExecute("anon")})`,
  );
  expect(answer).toBe(true);
});

test("a changed type is made anew, with the functions that take it", async () => {
  const withFields = (fields) => `create type keyward.pair as (${fields});
    create function keyward.first(pairs keyward.pair[]) returns int language sql as 'select pairs[1].a';`;
  const query = `select keyward.first('{"(1,2)"}')`;
  expect((await change(withFields("a int, b int"), withFields("b int, a int"), query)).answer).toBe(2);
});

test("what is taken out of the files is dropped", async () => {
  const before = `${ONE} ${TWO} ${TOUCH} ${trigger("insert")}
    alter table keyward.things alter column id set default keyward.one(1);
    alter table keyward.things set (fillfactor = 50);`;
  const query = `select (select count(*) from pg_proc where pronamespace = 'keyward'::regnamespace)::int
    + (select count(*) from pg_class where oid = 'keyward.things'::regclass and reloptions is not null)::int`;
  expect((await change("", before, query)).answer).toBe(4);
  expect((await change(before, "", query)).answer).toBe(0);
});

test("a changed trigger is replaced last, is never dropped, and still fires always", async () => {
  const { text, answer } = await change(
    TOUCH + trigger("insert") + ALWAYS,
    TOUCH + trigger("insert or update") + ALWAYS,
    "select tgenabled from pg_trigger where tgname = 'touch'",
  );
  expect(answer).toBe("A");
  expect(text).toMatch(/^--> run-last\nCREATE OR REPLACE TRIGGER touch BEFORE INSERT OR UPDATE/);
  expect(text).not.toContain("drop");
});

test("a grant on a table can be narrowed to some of its columns", async () => {
  const { answer } = await change(
    "grant select on keyward.things to authenticated;",
    "grant select (id, name) on keyward.things to authenticated;",
    `select array(select has_column_privilege('authenticated', 'keyward.things', name, 'select')
      from unnest(array['id', 'secret']) name)`,
  );
  expect(answer).toEqual([true, false]);
});

test("a trigger on auth.users is changed by a role that does not own it, and skipped by one that may not", async () => {
  const count = "select count(*)::int from pg_trigger where tgname = 'touch'";
  const { text, answer } = await change(
    TOUCH + trigger("insert", "auth.users"),
    TOUCH + trigger("update", "auth.users"),
    count,
  );
  expect(answer).toBe(1);

  const { superuser } = database;
  await thenRollBack(superuser, async () => {
    await superuser.unsafe("revoke trigger on auth.users from hosted; set local role hosted");
    await applyMigrations(superuser, [TABLES, { name: "touch", text: TOUCH }, { name: "trigger", text }]);
    expect(await superuser.unsafe(count).values()).toEqual([[0]]);
  });
});

test("a changed trigger on auth.users is skipped where the operator has dropped its function", async () => {
  const { text } = await change(TOUCH + trigger("insert", "auth.users"), TOUCH + trigger("update", "auth.users"));
  const triggers = await thenRollBack(sql, async () => {
    await applyMigrations(sql, [TABLES, { name: "trigger", text }]);
    return sql`select from pg_trigger where tgname = 'touch'`;
  });
  expect(triggers).toHaveLength(0);
});

test("a default that calls a function is refused in supabase/schema, where it would be dropped again", async () => {
  const earlier = [TABLES, await migrationTo(ONE, [TABLES])];
  const ofDrizzle = "alter table keyward.things alter column id set default keyward.one(1)";
  await expect(statementsFor(sql, earlier, ofDrizzle, filesOf(ONE))).rejects.toThrow("Set it in supabase/sql");
});

test("the command runs, and asks for a name", () => {
  const { status, stderr } = spawnSync("npm", ["run", "-s", "generate:migration"], { cwd: ROOT, encoding: "utf8" });
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining("Name the migration") });
});

test("a migration that a hosted project or a new database would not take is reported", async () => {
  await expect(change(TOUCH + trigger("insert", "auth.users"), TOUCH)).rejects.toThrow("must be owner of relation");

  // On a new database the first migration drops the function after the second has made it again.
  const dropsLast = { name: "0001_drops_last", text: `${ONE}\n--> run-last\ndrop function keyward.one;` };
  const added = await migrationTo(ONE, [TABLES, dropsLast]);
  await expect(checkMigration(sql, [TABLES, dropsLast], added, filesOf(ONE))).rejects.toThrow(
    "On a new database:\nfunction keyward.one(integer) is in supabase/sql, but not in the migrated database",
  );
});

test("a statement that fails, or that would reach no migration, is refused with its line", async () => {
  await expect(migrationTo(`${ONE}\n\n${TOUCH}\n${ONE}`, [TABLES])).rejects.toThrow(/test\.sql:5: .*already exists/);
  for (const statement of [
    "create index on keyward.things (id)",
    "create function public.one() returns int return 1",
    "alter table keyward.things set (fillfactor = 50), add column more int",
    "alter table keyward.things set (fillfactor = 50, toast.autovacuum_enabled = false)",
    "grant select on auth.users to anon",
  ]) {
    await expect(migrationTo(`${ONE}\n${statement}`, [TABLES])).rejects.toThrow("test.sql:2: no migration can be made");
  }
});

function copyOfProject() {
  const root = scratch();
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const path of ["drizzle", "supabase", "drizzle.config.ts"]) {
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"), "junction");
  return root;
}

test("the project's migrations are up to date with supabase/schema and supabase/sql", async () => {
  const added = await generateMigration(sql, copyOfProject(), "unexpected");
  expect(added?.text, "Run: npm run generate:migration -- what_changed").toBeUndefined();
});

test("functions and tables change together or apart, and Drizzle's history stays whole", async () => {
  const root = copyOfProject();
  const listDrizzle = () => [readdirSync(join(root, "drizzle"), { recursive: true }).sort(), readMigrations(root)];
  const writeFunctions = (text) => writeFileSync(join(root, "supabase/sql/things.sql"), text);

  writeFunctions(ONE);
  const first = await generateMigration(sql, root, "a_function");
  expect(readFileSync(join(root, `drizzle/${first.name}.sql`), "utf8")).toMatch(/^-- Generated by .*keyward\.one/s);

  // The policy needs a new function, and that function needs the new table.
  writeFileSync(
    join(root, "supabase/schema/things.ts"),
    `import { sql } from "drizzle-orm";
    import { integer, pgPolicy } from "drizzle-orm/pg-core";
    import { keyward } from "./base";
    export const things = keyward.table("things", { id: integer() }, () => [
      pgPolicy("select_last", { for: "select", using: sql\`id = keyward.last_thing()\` }),
    ]);`,
  );
  const before = listDrizzle();
  writeFunctions(
    `${ONE} create function keyward.last_thing() returns int return (select max(id) from keyward.thnigs);`,
  );
  await expect(generateMigration(sql, root, "a_table")).rejects.toThrow("supabase/sql/things.sql:1");
  expect(listDrizzle()).toEqual(before);

  writeFunctions(
    `${ONE} create function keyward.last_thing() returns int return (select max(id) from keyward.things);`,
  );
  const second = await generateMigration(sql, root, "a_table");
  expect(second.text).toMatch(/CREATE TABLE.*FUNCTION keyward\.last_thing.*CREATE POLICY/s);
  expect(second.text).not.toContain("keyward.one");
  expect(readMigrations(root).slice(-2)).toEqual([first, second]);
  expect(await generateMigration(sql, root, "nothing")).toBeUndefined();
}, 120_000);
