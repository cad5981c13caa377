-- Today's code calls nothing in this file. Instances of an older release do, and they must keep serving during and after
-- the migration, so these functions stay, with their arguments and results. A test checks that.

-- For release 0.1.0. What is used of a quota at `moment`, which is nothing once a new UTC day or month has begun.
create function keyward.quota_used(used bigint, spent_at timestamptz, refill text, moment timestamptz)
  returns bigint language sql stable set search_path = ''
  return case when spent_at < date_trunc(refill, moment, 'UTC') then 0 else used end;

-- For release 0.1.0, where it does the work of keyward.ask_and_spend. It decides a batch of requests in order.
--
-- Request r costs costs[r], and has the next sizes[r] entries of the other arrays: one for its key, one for its account,
-- or both. It spends from all of its counters or from none, and a counter that has been deleted admits nothing. Rows are
-- locked in the order of their ids, so batches never deadlock. It returns a row for each entry, as that request left it.
create function keyward.spend(
  sizes int[], costs bigint[],
  counter_ids text[], rate_limits bigint[], window_seconds int[], quota_limits bigint[], refills text[]
) returns table (admitted boolean, rate_used bigint, window_start_ms float8, quota_used bigint, now_ms float8)
language plpgsql set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
-- It gives up waiting for a lock before its caller does, so that a request which was told 503 does not spend later.
set lock_timeout = '1500ms' as $$
declare
  ids text[];
  window_starts timestamptz[];
  window_counts bigint[];
  quota_times timestamptz[];
  quota_counts bigint[];
  spent_ids text[] := '{}';
  grace_windows int[];
  grace_refills text[];
  grace_ids text[];
  rate_slots int[];
  quota_slots int[];
  entry_starts timestamptz[];
  entry_rates bigint[];
  entry_quotas bigint[];
  moment timestamptz;
  first_entry int := 1;
  slot int;
begin
  select array_agg(c.id), array_agg(c.window_started_at), array_agg(c.window_used),
         array_agg(c.quota_spent_at), array_agg(c.quota_used),
         array_agg(c.grace_window_seconds), array_agg(c.grace_refill),
         array_agg(c.id || '/grace') filter (where c.grace_window_seconds is not null or c.grace_refill is not null)
    into ids, window_starts, window_counts, quota_times, quota_counts, grace_windows, grace_refills, grace_ids
    from (select * from keyward.counters where id = any (counter_ids) order by id for no key update) c;
  -- The lock on a counter covers its grace row.
  if grace_ids is not null then
    select ids || array_agg(c.id), window_starts || array_agg(c.window_started_at),
           window_counts || array_agg(c.window_used), quota_times || array_agg(c.quota_spent_at),
           quota_counts || array_agg(c.quota_used)
      into ids, window_starts, window_counts, quota_times, quota_counts
      from keyward.counters c where c.id = any (grace_ids);
  end if;
  moment := date_trunc('milliseconds', clock_timestamp());
  now_ms := date_part('epoch', moment) * 1000;

  for r in 1 .. cardinality(sizes) loop
    admitted := true;
    for e in first_entry .. first_entry + sizes[r] - 1 loop
      slot := array_position(ids, counter_ids[e]);
      rate_slots[e] := slot;
      quota_slots[e] := slot;
      if grace_ids is not null then
        if grace_windows[slot] = window_seconds[e] then
          rate_slots[e] := array_position(ids, counter_ids[e] || '/grace');
        end if;
        if grace_refills[slot] = coalesce(refills[e], 'never') then
          quota_slots[e] := array_position(ids, counter_ids[e] || '/grace');
        end if;
        slot := rate_slots[e];
      end if;
      if window_starts[slot] + window_seconds[e] * interval '1 second' > moment then
        entry_starts[e] := window_starts[slot];
        entry_rates[e] := window_counts[slot];
      else
        entry_starts[e] := moment;
        entry_rates[e] := 0;
      end if;
      slot := quota_slots[e];
      entry_quotas[e] := keyward.quota_used(quota_counts[slot], quota_times[slot], refills[e], moment);
      if slot is null or rate_slots[e] is null or costs[r] > 0
        and (entry_rates[e] + costs[r] > rate_limits[e] or entry_quotas[e] + costs[r] > quota_limits[e]) then
        admitted := false;
      end if;
    end loop;

    for e in first_entry .. first_entry + sizes[r] - 1 loop
      rate_used := entry_rates[e];
      quota_used := entry_quotas[e];
      window_start_ms := date_part('epoch', entry_starts[e]) * 1000;
      if admitted and costs[r] > 0 then
        spent_ids := spent_ids || counter_ids[e];
        if rate_limits[e] is not null then
          slot := rate_slots[e];
          rate_used := rate_used + costs[r];
          window_counts[slot] := rate_used;
          window_starts[slot] := entry_starts[e];
        end if;
        if quota_limits[e] is not null then
          slot := quota_slots[e];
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
    where c.id = any (spent_ids || grace_ids);
end
$$;
