// A throwaway Postgres on which to try migrations. It is used as a role like a hosted Supabase project's `postgres`,
// which is no superuser and does not own auth.users, so what works here works there.
import { randomUUID } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import postgres, { type PostgresError, type Sql } from "postgres";
import { startPostgres } from "@/server/embedded/postgres";
import { inRunningOrder, type Migration } from "@/server/migration-order";

/** Each has one connection, so its statements share a transaction. */
export type TrialDatabase = AsyncDisposable & { hosted: Sql; superuser: Sql };

/** The roles and default privileges are those that https://github.com/supabase/postgres gives a new project. */
function supabaseProject(password: string): string {
  return `
    create role anon nologin noinherit;
    create role authenticated nologin noinherit;
    create role service_role nologin noinherit bypassrls;
    create role hosted login createrole bypassrls password '${password}';
    grant anon, authenticated, service_role to hosted with admin option;
    grant all on database postgres to hosted;
    grant usage on schema public to anon, authenticated, service_role;
    alter default privileges for role hosted in schema public grant all on tables to anon, authenticated, service_role;
    alter default privileges for role hosted in schema public grant all on functions to anon, authenticated, service_role;
    alter default privileges for role hosted in schema public grant all on sequences to anon, authenticated, service_role;

    create schema auth;
    create function auth.uid() returns uuid return null::uuid;
    create table auth.users (
      id uuid primary key, instance_id uuid, email text, is_sso_user boolean not null default false,
      banned_until timestamptz, deleted_at timestamptz);
    grant usage on schema auth to hosted, anon, authenticated, service_role;
    grant all on auth.users to hosted`;
}

export async function startTrialDatabase(): Promise<TrialDatabase> {
  await using parts = new AsyncDisposableStack();
  const folder = mkdtempSync(join(tmpdir(), "keyward-sql-"));
  parts.defer(() => rmSync(folder, { recursive: true, force: true }));
  const password = randomUUID();
  const server = parts.use(await startPostgres(folder, password));

  function connectAs(username: string): Sql {
    const sql = postgres(server.url, { username, max: 1, prepare: false, onnotice() {} });
    parts.defer(() => sql.end());
    return sql;
  }
  const superuser = connectAs("postgres");
  await superuser.unsafe(supabaseProject(password));
  const hosted = connectAs("hosted");

  const started = parts.move();
  return { hosted, superuser, [Symbol.asyncDispose]: () => started.disposeAsync() };
}

/** Runs `work` in a transaction, and leaves the database as it was. */
export async function thenRollBack<T>(sql: Sql, work: () => Promise<T>): Promise<T> {
  await sql.unsafe("begin");
  try {
    return await work();
  } finally {
    await sql.unsafe("rollback");
  }
}

/** Returns the statement's error, if it has one, and lets the transaction go on. */
export async function tryStatement(sql: Sql, statement: string): Promise<PostgresError | undefined> {
  await sql.unsafe("savepoint attempt");
  try {
    await sql.unsafe(statement);
    await sql.unsafe("release savepoint attempt");
    return undefined;
  } catch (error) {
    await sql.unsafe("rollback to savepoint attempt; release savepoint attempt");
    return error as PostgresError;
  }
}

export function journalPath(root: string): string {
  return join(root, "drizzle/meta/_journal.json");
}

export function readMigrations(root: string): Migration[] {
  const journal: { entries: { tag: string }[] } = JSON.parse(readFileSync(journalPath(root), "utf8"));
  return journal.entries.map(({ tag }) => ({
    name: tag,
    text: readFileSync(join(root, `drizzle/${tag}.sql`), "utf8"),
  }));
}

/** Applies them together, in the order that `keyward migrate` would. */
export async function applyMigrations(sql: Sql, migrations: Migration[]): Promise<void> {
  for (const { name, text } of inRunningOrder(migrations)) {
    await sql.unsafe(text).catch((error) => {
      throw new Error(`drizzle/${name}.sql failed: ${[error.message, error.detail].filter(Boolean).join(". ")}`);
    });
  }
}
