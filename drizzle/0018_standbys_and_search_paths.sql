-- A standby learns of a revocation late. Keyward refuses one when it connects, but a pooler can move to one
-- under a connection that stays open. So every verification asks, by way of keyward.server_run.
create function keyward.refuse_standby() returns text language plpgsql set search_path = '' as $$
begin
  raise 'the database is a standby, where a revocation would arrive late' using errcode = 'cannot_connect_now';
end
$$;

revoke execute on function keyward.refuse_standby from public;

-- As before, on a primary. It is volatile as pg_is_in_recovery is, since Postgres would otherwise not inline it.
create or replace function keyward.server_run() returns text language sql volatile
  return case when pg_is_in_recovery() then keyward.refuse_standby()
    else date_part('epoch', pg_postmaster_start_time())::text || '/'
      || coalesce(date_part('epoch', pg_stat_get_bgwriter_stat_reset_time())::text, '') end;

-- Supabase's Security Advisor warns of a function with no search_path. Those still without one are short SQL functions,
-- which Postgres could then no longer inline. docs/deploy-supabase.md lists them.
alter function keyward.announced set search_path = '';
alter function keyward.charged set search_path = '';
alter function keyward.describe_account set search_path = '';
alter function keyward.lock_counters set search_path = '';
alter function keyward.quota_used set search_path = '';
alter function keyward.restarted set search_path = '';
alter function keyward.save_counters set search_path = '';
alter function keyward.settle set search_path = '';
alter function keyward.window_of set search_path = '';
