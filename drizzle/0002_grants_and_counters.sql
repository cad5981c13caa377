-- What an account may touch under RLS. The hash and the lookup can be written once and never read.
grant usage on schema keyward to authenticated;
grant insert on keyward.user_api_keys to authenticated;
grant select (
  id, serial, account_id, name, space, key_prefix, key_tail, enabled, scopes, expires_at, allowed_ips, rate_limit,
  quota, metadata, device, lineage_id, replaced_by, leaked_at, leak_dismissed, revoked_at, created_at
) on keyward.user_api_keys to authenticated;
grant update (
  name, enabled, scopes, expires_at, allowed_ips, rate_limit, quota, metadata, replaced_by, leaked_at,
  leak_dismissed, revoked_at
) on keyward.user_api_keys to authenticated;
grant select on keyward.counters, keyward.key_usage, keyward.audit_events to authenticated;

-- These rows are rewritten constantly; spare room keeps the new version on the same page.
alter table keyward.counters set (fillfactor = 50);
alter table keyward.key_usage set (fillfactor = 85);

create function keyward.refuse_unrevoke() returns trigger language plpgsql set search_path = '' as $$
begin
  raise insufficient_privilege using message = 'permission denied: revocation is permanent';
end
$$;

create trigger revocation_is_permanent before update of revoked_at on keyward.user_api_keys for each row
  when (old.revoked_at is not null and new.revoked_at is distinct from old.revoked_at)
  execute function keyward.refuse_unrevoke();

create function keyward.key_status(revoked_at timestamptz, enabled boolean, expires_at timestamptz)
  returns text language sql stable
  return case
    when revoked_at is not null then 'revoked'
    when not enabled then 'disabled'
    when expires_at <= now() then 'expired'
    else 'active'
  end;

create function keyward.is_blocked(suspended boolean, banned_until timestamptz, deleted_at timestamptz)
  returns boolean language sql stable
  return suspended or deleted_at is not null or coalesce(banned_until > now(), false);

-- What is used of a quota at `moment`: nothing, once a new UTC day or month has begun.
create function keyward.quota_used(used bigint, spent_at timestamptz, refill text, moment timestamptz)
  returns bigint language sql stable
  return case when spent_at < date_trunc(refill, moment, 'UTC') then 0 else used end;

create function keyward.add_counter() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  if tg_table_name = 'accounts' then
    insert into keyward.counters (id, account_id) values (new.id::text, new.id) on conflict do nothing;
  else
    insert into keyward.counters (id, account_id) values (new.lineage_id, new.account_id) on conflict do nothing;
  end if;
  return null;
end
$$;

create trigger add_counter after insert or update of rate_limit, quota on keyward.user_api_keys for each row
  when (new.rate_limit is not null or new.quota is not null) execute function keyward.add_counter();
create trigger add_counter after insert or update of rate_limit, quota on keyward.accounts for each row
  when (new.rate_limit is not null or new.quota is not null) execute function keyward.add_counter();

-- Decides a batch of requests in order. Request r costs costs[r] and owns the next sizes[r] entries of the
-- other arrays: one for its key, one for its account, or both. It spends from all of its counters or from
-- none. Rows are locked in id order, so batches never deadlock. Returns one row per entry, as that request
-- left it; a counter that has been deleted admits nothing.
create function keyward.spend(
  sizes int[], costs bigint[],
  counter_ids text[], rate_limits bigint[], window_seconds int[], quota_limits bigint[], refills text[]
) returns table (admitted boolean, rate_used bigint, window_start_ms float8, quota_used bigint, now_ms float8)
language plpgsql set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
-- Gives up before its caller does, so that a request which was told 503 does not spend later.
set lock_timeout = '1500ms' as $$
declare
  ids text[];
  window_starts timestamptz[];
  window_counts bigint[];
  quota_times timestamptz[];
  quota_counts bigint[];
  spent_ids text[] := '{}';
  slots int[];
  entry_starts timestamptz[];
  entry_rates bigint[];
  entry_quotas bigint[];
  moment timestamptz;
  first_entry int := 1;
  slot int;
begin
  select array_agg(c.id), array_agg(c.window_started_at), array_agg(c.window_used),
         array_agg(c.quota_spent_at), array_agg(c.quota_used)
    into ids, window_starts, window_counts, quota_times, quota_counts
    from (select * from keyward.counters where id = any (counter_ids) order by id for no key update) c;
  moment := date_trunc('milliseconds', clock_timestamp());
  now_ms := date_part('epoch', moment) * 1000;

  for r in 1 .. cardinality(sizes) loop
    admitted := true;
    for e in first_entry .. first_entry + sizes[r] - 1 loop
      slot := array_position(ids, counter_ids[e]);
      slots[e] := slot;
      if window_starts[slot] + window_seconds[e] * interval '1 second' > moment then
        entry_starts[e] := window_starts[slot];
        entry_rates[e] := window_counts[slot];
      else
        entry_starts[e] := moment;
        entry_rates[e] := 0;
      end if;
      entry_quotas[e] := keyward.quota_used(quota_counts[slot], quota_times[slot], refills[e], moment);
      if slot is null or costs[r] > 0
        and (entry_rates[e] + costs[r] > rate_limits[e] or entry_quotas[e] + costs[r] > quota_limits[e]) then
        admitted := false;
      end if;
    end loop;

    for e in first_entry .. first_entry + sizes[r] - 1 loop
      rate_used := entry_rates[e];
      quota_used := entry_quotas[e];
      window_start_ms := date_part('epoch', entry_starts[e]) * 1000;
      if admitted and costs[r] > 0 then
        slot := slots[e];
        spent_ids := spent_ids || counter_ids[e];
        if rate_limits[e] is not null then
          rate_used := rate_used + costs[r];
          window_counts[slot] := rate_used;
          window_starts[slot] := entry_starts[e];
        end if;
        if quota_limits[e] is not null then
          quota_used := quota_used + costs[r];
          quota_counts[slot] := quota_used;
          quota_times[slot] := moment;
        end if;
      end if;
      return next;
    end loop;
    first_entry := first_entry + sizes[r];
  end loop;

  update keyward.counters c
    set (window_started_at, window_used, quota_spent_at, quota_used) = (
      select window_starts[s], window_counts[s], quota_times[s], quota_counts[s]
        from (select array_position(ids, c.id) as s offset 0) found)
    where c.id = any (spent_ids);
end
$$;

revoke execute on function keyward.spend, keyward.add_counter, keyward.refuse_unrevoke from public;
