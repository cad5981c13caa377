import type { Sql } from "postgres";

/** Supabase Lite deletes no old rows by itself. A session cookie lasts 400 days, so nobody can use an older session. */
export async function pruneAuthTables(sql: Sql): Promise<void> {
  await sql`delete from auth.audit_log_entries where created_at < now() - interval '90 days'`;
  await sql`delete from auth.flow_state where created_at < now() - interval '1 day'`;
  await sql`delete from auth.sessions where coalesce(refreshed_at, created_at) < now() - interval '400 days'`;
  await sql`delete from auth.refresh_tokens t
    where (revoked and updated_at < now() - interval '30 days') or not exists (select from auth.sessions where id = t.session_id)`;
}
