// Reads from a database all that supabase/sql describes. Both sides of every comparison are read this way, so it is
// Postgres that says what a statement means.
import type { Sql } from "postgres";
import { withoutCommentsOrLayout } from "./tokens";

export type SqlObject = {
  kind: "type" | "function" | "table option" | "grant" | "column default" | "trigger";
  /** Says which object it is, such as `function keyward.add_credits(uuid,bigint)`. */
  id: string;
  /** The statements that make it. Except for a type, they also replace an earlier version. */
  create: string;
  drop: string;
  /** What Postgres cannot change in place. If this differs, the object must be dropped and made again. */
  signature: string;
  /** The ids of the functions and types that cannot be dropped without it. */
  needs: string[];
};

/** Objects by their id, each after those that it needs. */
export type Catalog = Map<string, SqlObject>;

const IN_KEYWARD = "= 'keyward'::regnamespace";

/** SQL for the `needs` of a row of a system catalog. A dependency on an array type counts as one on its element. */
function needsOf(systemCatalog: string, oid: string): string {
  return `array(
    select coalesce('function ' || f.oid::regprocedure, 'type ' || composite.reltype::regtype)
    from pg_depend d
    left join pg_proc f on d.refclassid = 'pg_proc'::regclass and f.oid = d.refobjid and f.pronamespace ${IN_KEYWARD}
    left join pg_type t on d.refclassid = 'pg_type'::regclass and t.oid = d.refobjid and t.typnamespace ${IN_KEYWARD}
    left join pg_class composite on composite.reltype in (t.oid, t.typelem) and composite.relkind = 'c'
    where d.classid = '${systemCatalog}'::regclass and d.objid = ${oid} and d.deptype = 'n'
      and (f.oid is not null or composite.oid is not null)
    group by 1 order by 1)`;
}

async function readTypes(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<{ name: string; fields: string[]; needs: string[] }[]>(`
    select c.reltype::regtype::text as name, ${needsOf("pg_class", "c.oid")} as needs, array(
      select format('%I %s', attname, format_type(atttypid, atttypmod))
        || case when attcollation <> t.typcollation then ' collate ' || attcollation::regcollation else '' end
      from pg_attribute join pg_type t on t.oid = atttypid
      where attrelid = c.oid and not attisdropped order by attnum) as fields
    from pg_class c where relnamespace ${IN_KEYWARD} and relkind = 'c' order by c.oid`);
  return rows.map(({ name, fields, needs }) => ({
    kind: "type",
    id: `type ${name}`,
    create: `create type ${name} as (${fields.join(", ")});`,
    drop: `drop type ${name};`,
    signature: fields.join(", "),
    needs,
  }));
}

async function readFunctions(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<{ name: string; definition: string; signature: string; needs: string[] }[]>(`
    select p.oid::regprocedure::text as name, pg_get_functiondef(p.oid) as definition,
      format('(%s) returns %s', pg_get_function_arguments(p.oid), pg_get_function_result(p.oid)) as signature,
      ${needsOf("pg_proc", "p.oid")} as needs
    from pg_proc p where pronamespace ${IN_KEYWARD} order by p.oid`);
  return rows.map(({ name, definition, signature, needs }) => ({
    kind: "function",
    id: `function ${name}`,
    // Postgres lets everyone execute a new function. Whatever grants it should have are made after this.
    create: `${definition.trim()};\nrevoke all on function ${name} from public;`,
    drop: `drop function ${name};`,
    signature,
    needs,
  }));
}

async function readTableOptions(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<{ table: string; option: string; value: string }[]>(`
    select oid::regclass::text as table, option_name as option, option_value as value
    from pg_class, pg_options_to_table(reloptions)
    where relnamespace ${IN_KEYWARD} and relkind in ('r', 'p') order by 1, 2`);
  return rows.map(({ table, option, value }) => ({
    kind: "table option",
    id: `option ${option} of ${table}`,
    create: `alter table ${table} set (${option} = ${value});`,
    drop: `alter table ${table} reset (${option});`,
    signature: "",
    needs: [],
  }));
}

/** Each privilege that a role other than the owner has is an object of its own. */
async function readGrants(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<{ privilege: string; target: string; role: string; isGrantable: boolean }[]>(`
    with objects (target, columns, owner, acl) as (
      select 'schema keyward', '', nspowner, nspacl from pg_namespace where nspname = 'keyward'
      union all
      select case relkind when 'S' then 'sequence ' else 'table ' end || oid::regclass, '', relowner, relacl
      from pg_class where relnamespace ${IN_KEYWARD}
      union all
      select 'table ' || c.oid::regclass, format(' (%I)', attname), relowner, attacl
      from pg_class c join pg_attribute on attrelid = c.oid and not attisdropped where relnamespace ${IN_KEYWARD}
      union all
      select 'function ' || oid::regprocedure, '', proowner, coalesce(proacl, acldefault('f', proowner))
      from pg_proc where pronamespace ${IN_KEYWARD})
    select lower(privilege_type) || columns as privilege, target, is_grantable as "isGrantable",
      case grantee when 0 then 'public' else grantee::regrole::text end as role
    from objects, aclexplode(acl) where grantee <> owner order by target, privilege, role`);
  return rows.map(({ privilege, target, role, isGrantable }) => {
    const grant = `grant ${privilege} on ${target} to ${role}${isGrantable ? " with grant option" : ""}`;
    return {
      kind: "grant",
      id: grant,
      create: `${grant};`,
      drop: `revoke ${privilege} on ${target} from ${role};`,
      signature: "",
      needs: target.startsWith("function ") ? [target] : [],
    };
  });
}

/** Only the defaults that call one of Keyward's functions. The others are in supabase/schema. */
async function readColumnDefaults(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<{ table: string; column: string; expression: string; needs: string[] }[]>(`
    select adrelid::regclass::text as table, quote_ident(attname) as column, pg_get_expr(adbin, adrelid) as expression,
      ${needsOf("pg_attrdef", "def.oid")} as needs
    from pg_attrdef def join pg_attribute on attrelid = adrelid and attnum = adnum and attgenerated = '' order by 1, 2`);
  return rows
    .filter(({ needs }) => needs.length > 0)
    .map(({ table, column, expression, needs }) => ({
      kind: "column default",
      id: `default of ${table}.${column}`,
      create: `alter table ${table} alter column ${column} set default ${expression};`,
      drop: `alter table ${table} alter column ${column} drop default;`,
      signature: "",
      needs,
    }));
}

type TriggerRow = { name: string; table: string; definition: string; firing: string; needs: string[] };

/** What `alter table` says for each value of `pg_trigger.tgenabled` but the default. */
const FIRING_CLAUSES: Record<string, string> = { A: "enable always", R: "enable replica", D: "disable" };

function createTrigger({ name, table, definition, firing }: TriggerRow): string {
  // Replacing a trigger lets the table be read meanwhile, and dropping it would not. It also resets when it fires.
  const statements = [`${definition.replace("CREATE TRIGGER", "CREATE OR REPLACE TRIGGER")};`];
  if (FIRING_CLAUSES[firing]) statements.push(`alter table ${table} ${FIRING_CLAUSES[firing]} trigger ${name};`);
  if (table.startsWith("keyward.")) return statements.join("\n");
  return `-- The migrating role may not be allowed to add a trigger to this table, or the operator may have dropped its
-- function. Keyward works without it.
do $$
begin
  ${statements.join("\n  ")}
exception when insufficient_privilege or undefined_function then
  null;
end
$$;`;
}

async function readTriggers(sql: Sql): Promise<SqlObject[]> {
  const rows = await sql.unsafe<TriggerRow[]>(`
    select quote_ident(tgname) as name, tgrelid::regclass::text as table, pg_get_triggerdef(tg.oid) as definition,
      tgenabled as firing, ${needsOf("pg_trigger", "tg.oid")} as needs
    from pg_trigger tg join pg_class c on c.oid = tgrelid join pg_proc p on p.oid = tgfoid
    where not tgisinternal and tgparentid = 0 and (relnamespace ${IN_KEYWARD} or pronamespace ${IN_KEYWARD})
    order by 2, 1`);
  return rows.map((row) => ({
    kind: "trigger",
    id: `trigger ${row.name} on ${row.table}`,
    create: createTrigger(row),
    drop: `drop trigger ${row.name} on ${row.table};`,
    signature: "",
    needs: row.needs,
  }));
}

const READERS = [readTypes, readFunctions, readTableOptions, readGrants, readColumnDefaults, readTriggers];

/** Call it in a transaction. */
export async function readCatalog(sql: Sql): Promise<Catalog> {
  // With no search path, Postgres spells every name with its schema.
  await sql.unsafe("set local search_path = ''");
  const objects: SqlObject[] = [];
  for (const read of READERS) objects.push(...(await read(sql)));

  const byId = new Map(objects.map((object) => [object.id, object]));
  const catalog: Catalog = new Map();
  const visited = new Set<string>();
  function addAfterItsNeeds(id: string): void {
    const object = byId.get(id);
    if (!object || visited.has(id)) return;
    visited.add(id);
    object.needs.forEach(addAfterItsNeeds);
    catalog.set(id, object);
  }
  for (const { id } of objects) addAfterItsNeeds(id);
  return catalog;
}

/** Comments and layout do not count, even inside a function's body, so rewording a comment needs no migration. */
export function isSame(first: SqlObject, second: SqlObject): boolean {
  return comparableText(first) === comparableText(second) && first.needs.join() === second.needs.join();
}

function comparableText({ create }: SqlObject): string {
  // Postgres quotes a body with this tag. Without the quotes, the body is read as code rather than as one string.
  return withoutCommentsOrLayout(create.replaceAll("$function$", "\n"));
}
