// What the files in supabase/sql describe, and how a migrated database differs from that.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Sql } from "postgres";
import { type Catalog, isSame, readCatalog } from "./catalog";
import { tryStatement } from "./database";
import { splitStatements, withoutCommentsOrLayout } from "./tokens";

export type SqlFile = { path: string; text: string };

type Statement = { source: string; text: string };

/**
 * The statements whose effects `readCatalog` sees. Any other would reach no migration, so it is refused. These are
 * matched against the statement's tokens, with one space between each two.
 */
const SUPPORTED_STATEMENTS = [
  /^create function keyward \. /,
  /^create type keyward \. \w+ as \( /,
  /^create trigger /,
  /^alter table keyward \. \w+( enable always trigger \w+( ,)?)+$/,
  /^alter table keyward \. \w+ set \( (?!.*toast \.)\w+ = [^)]+ \)$/,
  /^alter table keyward \. \w+ alter column \w+ set default keyward \. /,
  /^grant .+ on (schema keyward to|(table |sequence |function )?keyward \.) /,
];

export function readSqlFiles(root: string): SqlFile[] {
  const names = readdirSync(join(root, "supabase/sql")).filter((name) => name.endsWith(".sql"));
  return names.sort().map((name) => {
    const path = `supabase/sql/${name}`;
    return { path, text: readFileSync(join(root, path), "utf8") };
  });
}

function statementsOf({ path, text }: SqlFile): Statement[] {
  return splitStatements(text).map((statement) => {
    const source = `${path}:${statement.line}`;
    const tokens = withoutCommentsOrLayout(statement.text).toLowerCase();
    if (!SUPPORTED_STATEMENTS.some((pattern) => pattern.test(tokens))) {
      throw new Error(`${source}: no migration can be made of this statement. CONTRIBUTING.md lists those that can.`);
    }
    return { source, text: statement.text };
  });
}

/** A statement that fails is tried again after the others, so neither files nor statements need to be in order. */
async function runInAnyOrder(sql: Sql, statements: Statement[]): Promise<void> {
  let waiting = statements;
  while (waiting.length > 0) {
    const failed: Statement[] = [];
    const reasons: string[] = [];
    for (const statement of waiting) {
      const error = await tryStatement(sql, statement.text);
      if (!error) continue;
      failed.push(statement);
      reasons.push(`${statement.source}: ${error.message}`);
    }
    if (failed.length === waiting.length) throw new Error(reasons.join("\n"));
    waiting = failed;
  }
}

async function dropEverything(sql: Sql): Promise<void> {
  // A cascade also takes triggers, column defaults and policies. It is the only way to drop the trigger on auth.users.
  for (const { kind, id } of [...(await readCatalog(sql)).values()].reverse()) {
    if (kind === "function" || kind === "type") await sql.unsafe(`drop ${id} cascade`);
  }
  for (const { drop } of (await readCatalog(sql)).values()) await sql.unsafe(drop);
}

/** Call it in a transaction that has the tables. It makes all the rest anew from the files, reads it, and undoes that. */
export async function catalogOfFiles(sql: Sql, files: SqlFile[]): Promise<Catalog> {
  const statements = files.flatMap(statementsOf);
  await sql.unsafe("savepoint before_files");
  await dropEverything(sql);
  // So that a function has no grant but those that the files state.
  await sql.unsafe("alter default privileges revoke execute on functions from public");
  await runInAnyOrder(sql, statements);
  const catalog = await readCatalog(sql);
  await sql.unsafe("rollback to savepoint before_files");
  return catalog;
}

/** Call it in a transaction on a migrated database. Returns a sentence for each object that is not as the files say. */
export async function differencesFromFiles(sql: Sql, files: SqlFile[]): Promise<string[]> {
  const migrated = await readCatalog(sql);
  const wanted = await catalogOfFiles(sql, files);
  const differences: string[] = [];
  for (const [id, object] of wanted) {
    const counterpart = migrated.get(id);
    if (!counterpart) differences.push(`${id} is in supabase/sql, but not in the migrated database`);
    else if (!isSame(object, counterpart)) differences.push(`${id} differs from its text in supabase/sql`);
  }
  for (const id of migrated.keys()) {
    if (!wanted.has(id)) differences.push(`${id} is in the migrated database, but not in supabase/sql`);
  }
  return differences;
}
