// These read Postgres's catalog, so they cover every function and table, including those yet to be written. Whatever
// is not listed here must be closed to all but its owner. So opening something takes two edits: its grant in
// supabase/sql/grants.sql, and a line here.
import { drizzle } from "drizzle-orm/postgres-js";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startTrialDatabase } from "../../scripts/sql/database";
import { bringUpToDate } from "../../server/migrate";

const ROLES = ["public", "anon", "authenticated", "service_role"];

const MAY_USE_SCHEMA = { keyward: ["authenticated"] };

const MAY_EXECUTE = {
  "keyward.account_usage_complete_from()": ["authenticated"],
  "keyward.acting_account()": ROLES,
  "keyward.acting_role()": ROLES,
  "keyward.is_blocked(boolean,timestamp with time zone,timestamp with time zone)": ROLES,
  "keyward.key_status(timestamp with time zone,boolean,timestamp with time zone)": ROLES,
  "keyward.period_start(text,integer,timestamp with time zone)": ROLES,
  "keyward.quota_used(bigint,timestamp with time zone,text,timestamp with time zone)": ROLES,
  "keyward.refill_in(timestamp without time zone,integer)": ROLES,
  "keyward.refill_of(jsonb)": ROLES,
  "keyward.server_run()": ROLES,
  "keyward.terms_of(keyward.accounts)": ROLES,
  "keyward.watched_tables()": ROLES,
  "keyward.window_of(jsonb)": ROLES,
};

/** Those of the functions above that run with the owner's rights, and so are not bound by row level security. */
const OPEN_SECURITY_DEFINERS = ["account_usage_complete_from", "acting_account", "acting_role"];

const TABLE_PRIVILEGES = {
  "keyward.account_usage": ["authenticated: select"],
  "keyward.audit_events": ["authenticated: select"],
  "keyward.counters": ["authenticated: select"],
  "keyward.key_usage": ["authenticated: select"],
  "keyward.keyless_usage": ["authenticated: select"],
  "keyward.oauth_grants": ["authenticated: select"],
  "keyward.team_members": ["authenticated: select"],
  "keyward.user_api_keys": ["authenticated: insert"],
};

const COLUMN_PRIVILEGES = {
  "authenticated: select on keyward.user_api_keys": `account_id allowed_ips created_at created_by device enabled
    expires_at id key_prefix key_tail leak_dismissed leaked_at lineage_id metadata name quota rate_limit replaced_by
    revoked_at scopes serial shared space`.split(/\s+/),
  "authenticated: update on keyward.user_api_keys": `allowed_ips enabled expires_at leak_dismissed leaked_at metadata
    name quota rate_limit replaced_by revoked_at scopes`.split(/\s+/),
};

const GRANTEE = "case grantee when 0 then 'public' else grantee::regrole::text end";
const isOurs = (namespace) => `${namespace}::regnamespace::text like 'keyward%'`;

let database;

beforeAll(async () => {
  database = await startTrialDatabase();
}, 60_000);

afterAll(() => database[Symbol.asyncDispose]());

describe.each(["superuser", "hosted"])("after migrating as the %s role", (migrator) => {
  let sql;

  beforeAll(async () => {
    sql = database[migrator];
    await sql.unsafe("begin");
    await bringUpToDate(drizzle(sql));
  });

  afterAll(() => sql.unsafe("rollback"));

  /** Runs a query for `name` and `item`, and returns each name's items in order. */
  async function itemsByName(query) {
    const rows = await sql.unsafe(`select name, array_agg(item order by item collate "C") as items
      from (${query}) found group by name`);
    return Object.fromEntries(rows.map(({ name, items }) => [name, items]));
  }

  async function names(query) {
    return (await sql.unsafe(query)).map(({ name }) => name).sort();
  }

  const eachRole = `unnest(array['${ROLES.join("', '")}']) role`;

  test("only the listed roles may use a schema, and none may create in one", async () => {
    const withPrivilege = (privilege) =>
      itemsByName(`select nspname::text as name, role as item from pg_namespace, ${eachRole}
        where ${isOurs("oid")} and has_schema_privilege(role, oid, '${privilege}')`);
    expect(await withPrivilege("usage")).toEqual(MAY_USE_SCHEMA);
    expect(await withPrivilege("create")).toEqual({});
  });

  // pg-boss leaves its functions open to the public. They are out of reach, since no role may use their schema.
  test("only the listed roles may execute a function", async () => {
    const found = await itemsByName(`select oid::regprocedure::text as name, role as item from pg_proc, ${eachRole}
      where ${isOurs("pronamespace")} and pronamespace <> 'keyward_jobs'::regnamespace
        and has_function_privilege(role, oid, 'execute')`);
    const listed = Object.entries(MAY_EXECUTE).map(([name, roles]) => [name, roles.toSorted()]);
    expect(found).toEqual(Object.fromEntries(listed));
  });

  test("a function with its owner's rights has an empty search_path, and only the listed ones are open", async () => {
    const definers = `select proname as name from pg_proc where ${isOurs("pronamespace")} and prosecdef`;
    expect(await names(definers)).toContain("note_change");
    expect(await names(`${definers} and 'search_path=""' <> all (coalesce(proconfig, '{}'))`)).toEqual([]);
    const isOpen = `exists (select from aclexplode(coalesce(proacl, acldefault('f', proowner))) where grantee <> proowner)`;
    expect(await names(`${definers} and ${isOpen}`)).toEqual(OPEN_SECURITY_DEFINERS);
  });

  test("no table, view, sequence or column has a grant but those listed", async () => {
    const privilege = `${GRANTEE} || ': ' || lower(privilege_type) || case when is_grantable then ', grantable' else '' end`;
    const onTables = await itemsByName(`select oid::regclass::text as name, ${privilege} as item
      from pg_class, aclexplode(relacl) where ${isOurs("relnamespace")} and grantee <> relowner`);
    const onColumns = await itemsByName(`select ${privilege} || ' on ' || c.oid::regclass as name, attname::text as item
      from pg_class c join pg_attribute on attrelid = c.oid, aclexplode(attacl) where ${isOurs("relnamespace")}`);
    expect(onTables).toEqual(TABLE_PRIVILEGES);
    expect(onColumns).toEqual(COLUMN_PRIVILEGES);
  });

  test("every table has row level security, and every policy is for `authenticated` alone", async () => {
    const tables = `select relname as name from pg_class where relnamespace = 'keyward'::regnamespace and relkind in ('r', 'p')`;
    expect(await names(tables)).toContain("user_api_keys");
    expect(await names(`${tables} and not relrowsecurity`)).toEqual([]);
    const policyRoles = `select distinct unnest(roles) as name from pg_policies where schemaname like 'keyward%'`;
    expect(await names(policyRoles)).toEqual(["authenticated"]);
  });

  test("no default privilege would open what a later migration makes", async () => {
    const defaults = `select defaclacl::text as name from pg_default_acl
      where defaclnamespace = 0 or ${isOurs("defaclnamespace")}`;
    expect(await names(defaults)).toEqual([]);
  });
});
