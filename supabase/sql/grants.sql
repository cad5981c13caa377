-- All that anyone but the owner may do. Whatever is not granted here is closed: a migration takes Postgres's default
-- right to execute from every function that it writes.
--
-- Keyward manages keys as the role `authenticated`, under the policies in supabase/schema. No other role may use the
-- schema, so `anon` and `service_role` can reach nothing in it.
grant usage on schema keyward to authenticated;

-- A key's hash and its lookup can be written once, and never read.
grant insert on keyward.user_api_keys to authenticated;
grant select (
  id, serial, account_id, name, space, key_prefix, key_tail, enabled, scopes, expires_at, allowed_ips, rate_limit,
  quota, metadata, device, created_by, shared, lineage_id, replaced_by, leaked_at, leak_dismissed, revoked_at, created_at
) on keyward.user_api_keys to authenticated;
grant update (
  name, enabled, scopes, expires_at, allowed_ips, rate_limit, quota, metadata, replaced_by, leaked_at, leak_dismissed,
  revoked_at
) on keyward.user_api_keys to authenticated;

-- These can only be read. So under this role nobody can reset a limit, edit the audit log or change a role in a team.
grant select on
  keyward.counters,
  keyward.key_usage,
  keyward.account_usage,
  keyward.keyless_usage,
  keyward.audit_events,
  keyward.oauth_grants,
  keyward.team_members
to authenticated;

-- It tells one time, which is the same for every account.
grant execute on function keyward.account_usage_complete_from to authenticated;

-- The policies call these two. They run with the owner's rights, and tell a session only about itself.
grant execute on function keyward.acting_account, keyward.acting_role to public;

-- These run with their caller's own rights, and write nothing.
grant execute on function
  keyward.is_blocked,
  keyward.key_status,
  keyward.period_start,
  keyward.quota_used,
  keyward.refill_in,
  keyward.refill_of,
  keyward.server_run,
  keyward.terms_of,
  keyward.watched_tables,
  keyward.window_of
to public;
