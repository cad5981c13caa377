// Repairs that `migrate` makes every time it runs, because the need for them can arise after any migration.
import { sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";

/** A copy of the one in supabase/sql/changes.sql. A test holds the two together. */
const USER_TRIGGER = `create trigger keyward_note_row after update of email, banned_until, deleted_at on auth.users for each row
  when ((old.email, old.banned_until, old.deleted_at) is distinct from (new.email, new.banned_until, new.deleted_at))
  execute function keyward.note_user_change()`;

/**
 * `supabase db dump` leaves out the schema `auth`, and so the trigger on its users. Returns whether it was put back.
 * An operator who dropped the trigger's function meant it to stay away.
 */
export async function restoreUserTrigger(tx: Db): Promise<boolean> {
  const missing = await tx.execute(sql`select from pg_proc
    where pronamespace = 'keyward'::regnamespace and proname = 'note_user_change'
      and has_table_privilege('auth.users', 'trigger')
      and not exists (select from pg_trigger where tgrelid = 'auth.users'::regclass and tgname = 'keyward_note_row')`);
  if (missing.length === 0) return false;
  await tx.execute(sql.raw(USER_TRIGGER));
  return true;
}

/**
 * pg-boss makes its functions with no `search_path`, and this gives them an empty one. `job_now` is left alone, since
 * Postgres cannot inline a function that has the setting.
 */
export async function fixQueueSearchPaths(tx: Db): Promise<void> {
  const functions = await tx.execute<{ signature: string }>(sql`select oid::regprocedure::text as signature from pg_proc
    where pronamespace = 'keyward_jobs'::regnamespace and proconfig is null and proname <> 'job_now'
      and pg_has_role(proowner, 'usage')`);
  for (const { signature } of functions) await tx.execute(sql.raw(`alter function ${signature} set search_path = ''`));
}

/**
 * Postgres refuses to update or delete rows of a published table that has no replica identity, and a publication for
 * all tables includes Keyward's. Returns the statements that give an identity to each table without a primary key.
 */
export async function replicaIdentityRepairs(db: Db): Promise<string[]> {
  const tables = await db.execute<{ name: string }>(sql`select oid::regclass::text as name from pg_class c
    where relnamespace = 'keyward'::regnamespace and relkind = 'r' and relreplident = 'd' and pg_has_role(relowner, 'usage')
      and not exists (select from pg_index where indrelid = c.oid and indisprimary)`);
  return tables.map(({ name }) => `alter table ${name} replica identity full`);
}
