-- How an instance learns that a key's row, which it remembers, has gone stale. Triggers note each change in
-- keyward.changes, in the transaction that makes it, and every verification asks keyward.changes_since for new notes.
--
-- Each table that a verification reads needs both triggers, keyward_note_row and keyward_note_all, and an entry in
-- keyward.watched_tables. `enable always` makes them fire in a restore and on a logical replica too. An insert needs no
-- note, since an unknown key is never remembered.

-- Notes the id of the changed row. A null note means that anything may have changed.
create function keyward.note_change() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  if tg_op = 'TRUNCATE' then
    insert into keyward.changes (subject) values (null);
  else
    insert into keyward.changes (subject) values (old.id::text);
  end if;
  return null;
end
$$;

create trigger keyward_note_row after update or delete on keyward.user_api_keys for each row
  execute function keyward.note_change();
create trigger keyward_note_all after truncate on keyward.user_api_keys
  execute function keyward.note_change();
alter table keyward.user_api_keys enable always trigger keyward_note_row, enable always trigger keyward_note_all;

create trigger keyward_note_row after update or delete on keyward.accounts for each row
  execute function keyward.note_change();
create trigger keyward_note_all after truncate on keyward.accounts
  execute function keyward.note_change();
alter table keyward.accounts enable always trigger keyward_note_row, enable always trigger keyward_note_all;

-- A plan seldom changes, and then it does so for many accounts. So instances simply forget every key.
create function keyward.note_plan_change() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  insert into keyward.changes (subject) values (null);
  return null;
end
$$;

create trigger keyward_note_row after update or delete on keyward.plans for each row
  execute function keyward.note_plan_change();
create trigger keyward_note_all after truncate on keyward.plans
  execute function keyward.note_plan_change();
alter table keyward.plans enable always trigger keyward_note_row, enable always trigger keyward_note_all;

-- An OAuth access token is remembered with its key's row. So the end of a token or of its grant is noted as a change to
-- that key.
create function keyward.note_grant_change() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  if tg_table_name = 'oauth_grants' then
    insert into keyward.changes (subject) values (old.key_id);
  else
    insert into keyward.changes (subject) select key_id from keyward.oauth_grants where id = old.grant_id;
  end if;
  return null;
end
$$;

create trigger keyward_note_row after update or delete on keyward.oauth_grants for each row
  execute function keyward.note_grant_change();
create trigger keyward_note_all after truncate on keyward.oauth_grants
  execute function keyward.note_change();
alter table keyward.oauth_grants enable always trigger keyward_note_row, enable always trigger keyward_note_all;

create trigger keyward_note_row after update or delete on keyward.oauth_records for each row
  when (old.model = 'AccessToken' and old.expires_at > now())
  execute function keyward.note_grant_change();
create trigger keyward_note_all after truncate on keyward.oauth_records
  execute function keyward.note_change();
alter table keyward.oauth_records enable always trigger keyward_note_row, enable always trigger keyward_note_all;

-- A Supabase user's id is also their account's. This also records a new email in the audit log, since the link that
-- confirms it may be opened where Keyward never sees it.
--
-- Only its own trigger may use this function. Dropping the function is how a role that does not own auth.users can drop
-- that trigger.
create function keyward.note_user_change() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  insert into keyward.changes (subject) values (old.id::text);
  if old.email <> new.email and new.deleted_at is null then
    insert into keyward.audit_events (account_id, type, details, actor_label, credential)
      select id, 'email.changed', jsonb_build_object('email', jsonb_build_object('from', old.email, 'to', new.email)),
        'The sign-in service', 'none'
      from keyward.accounts where id = old.id;
  end if;
  return null;
end
$$;

-- It fires on no column that a sign-in writes. A deleted user needs no note here, since a foreign key deletes the account.
-- If the migrating role may not add this trigger, users' keys are read at every verification instead.
-- server/schema-repairs.ts puts it back after a restore, and a test holds its copy to this one.
create trigger keyward_note_row after update of email, banned_until, deleted_at on auth.users for each row
  when ((old.email, old.banned_until, old.deleted_at) is distinct from (new.email, new.banned_until, new.deleted_at))
  execute function keyward.note_user_change();

-- Old notes are deleted. This records the latest transaction among them, so that an instance which has not asked since
-- then is told that anything may have changed.
create function keyward.note_pruning() returns trigger
language plpgsql security definer set search_path = '' as $$
declare
  latest xid8 := case when tg_op = 'TRUNCATE' then pg_current_xact_id() end;
begin
  if tg_op = 'DELETE' then
    select xid into latest from pruned order by xid desc limit 1;
  end if;
  update keyward.changes_pruned set xid = latest where xid < latest;
  return null;
end
$$;

create trigger keyward_note_row after delete on keyward.changes referencing old table as pruned
  execute function keyward.note_pruning();
create trigger keyward_note_all after truncate on keyward.changes
  execute function keyward.note_pruning();
alter table keyward.changes enable always trigger keyward_note_row, enable always trigger keyward_note_all;

-- An instance remembers nothing unless each of these tables has both triggers, set to `enable always`.
create function keyward.watched_tables() returns oid[] language sql stable
  return array['keyward.user_api_keys'::regclass, 'keyward.accounts'::regclass, 'keyward.plans'::regclass,
    'keyward.oauth_grants'::regclass, 'keyward.oauth_records'::regclass, 'keyward.changes'::regclass]::oid[];

-- A standby learns of a revocation late. Keyward refuses one when it connects, but a pooler can move to one under a
-- connection that stays open. So every verification checks again, by way of keyward.server_run.
create function keyward.refuse_standby() returns text
language plpgsql set search_path = '' as $$
begin
  raise 'the database is a standby, where a revocation would arrive late' using errcode = 'cannot_connect_now';
end
$$;

-- Names this start of this server. After a restore, a failover or a crash, transaction ids may be given out again, so
-- snapshots from before cannot be compared with those after. A crash does not restart the postmaster, but it does reset
-- the statistics. The function is volatile because pg_is_in_recovery is, and Postgres would otherwise not inline it.
create function keyward.server_run() returns text language sql volatile
  return case when pg_is_in_recovery() then keyward.refuse_standby()
    else date_part('epoch', pg_postmaster_start_time())::text || '/'
      || coalesce(date_part('epoch', pg_stat_get_bgwriter_stat_reset_time())::text, '') end;

-- Reports what has changed since a checkpoint. It returns an array, which lib/verification/changes.ts reads:
--   0  the snapshot that this report holds for
--   1  the server's start, from keyward.server_run
--   2  the triggers' versions, which differ once one has been made, dropped, or switched off or on
--   3  which changes the triggers note: 'all', 'keys' (all but those in auth.users) or 'nothing'
--   4  the ids of the keys and accounts that changed, or null if anything may have
-- The first three are the next checkpoint, and come back as `seen_place`, `seen_run` and `seen_triggers`.
--
-- It goes by snapshots, since neither a sequence nor a transaction id follows the order of commits. It is stable, so it
-- sees just what the statement that calls it sees.
create function keyward.changes_since(seen_place text, seen_run text, seen_triggers text) returns json
language plpgsql stable set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
set jit = off as $$
declare
  current_snapshot pg_snapshot := pg_current_snapshot();
  server_start text := keyward.server_run();
  watched oid[] := keyward.watched_tables();
  seen_snapshot pg_snapshot;
  trigger_versions text;
  own_triggers int;
  auth_triggers int;
  changed_ids text[];
begin
  select string_agg(xmin::text, ' ' order by oid),
         count(*) filter (where tgrelid <> 'auth.users'::regclass and tgenabled = 'A'),
         count(*) filter (where tgrelid = 'auth.users'::regclass and tgenabled in ('A', 'O'))
    into trigger_versions, own_triggers, auth_triggers
    from pg_catalog.pg_trigger
    where tgname between 'keyward_note_all' and 'keyward_note_row'
      and tgrelid = any (watched || 'auth.users'::regclass::oid);
  -- With another server start or other triggers, notes may be missing, and `changed_ids` stays null.
  if server_start = seen_run and trigger_versions = seen_triggers then
    seen_snapshot := seen_place;
    -- So it does if transaction ids have gone back, or if notes that the caller has not seen may have been deleted.
    if pg_snapshot_xmax(current_snapshot) >= pg_snapshot_xmax(seen_snapshot)
      and (select xid from keyward.changes_pruned limit 1) < pg_snapshot_xmin(seen_snapshot) then
      -- The notes of transactions that began after the seen snapshot, and of those that were still running in it.
      changed_ids := array(
        select subject from keyward.changes where xid >= pg_snapshot_xmax(seen_snapshot)
        union all
        select subject from keyward.changes where xid = any (array(select pg_snapshot_xip(seen_snapshot)))
        limit 5000);
      if cardinality(changed_ids) = 5000 or array_position(changed_ids, null) is not null then
        changed_ids := null;
      end if;
    end if;
  end if;
  return json_build_array(current_snapshot::text, server_start, coalesce(trigger_versions, ''),
    case when own_triggers < 2 * cardinality(watched) then 'nothing' when auth_triggers = 0 then 'keys' else 'all' end,
    changed_ids);
end
$$;
