-- The tables that usage is read from, and the one way into them.

-- These rows are updated every few seconds. Spare room keeps a row's new version on the same page.
alter table keyward.key_usage set (fillfactor = 85);
alter table keyward.account_usage set (fillfactor = 85);

-- A row of the journal is read once and deleted, so compressing it would be wasted.
alter table keyward.unit_journal set (toast_tuple_target = 8160);

-- The requests of one key that had one outcome in one hour.
create type keyward.tally as (
  -- Null for an unknown key.
  account_id uuid,
  -- Null for an unknown key, and for a user who has none.
  key_id text,
  code text,
  hour timestamptz,
  count bigint,
  -- The part of `count` that an invoice shows: accepted requests, other than those that manage keys.
  requests bigint,
  units bigint,
  last_at timestamptz,
  last_ip text
);

-- Adds tallies to every table of usage. Each table is written in the order of its primary key, so that instances cannot
-- deadlock.
create function keyward.add_usage(tallies keyward.tally[]) returns void
language plpgsql set search_path = '' as $$
begin
  insert into keyward.key_usage as u (key_id, code, hour, count, units, last_at, last_ip)
    select k.id, t.code collate "C", t.hour, t.count, t.units, t.last_at, t.last_ip
    from unnest(tallies) t, lateral (select id from keyward.user_api_keys where id = t.key_id limit 1) k
    order by 1, 2, 3
    on conflict (key_id, code, hour) do update set
      count = u.count + excluded.count, units = u.units + excluded.units, last_at = greatest(u.last_at, excluded.last_at),
      last_ip = case when excluded.last_at >= u.last_at then coalesce(excluded.last_ip, u.last_ip)
        else coalesce(u.last_ip, excluded.last_ip) end;
  insert into keyward.account_usage as u (account_id, hour, code, count, units)
    select k.account_id, t.hour, t.code collate "C", sum(t.count), sum(t.units)
    from unnest(tallies) t, lateral (select account_id from keyward.user_api_keys where id = t.key_id limit 1) k
    group by 1, 2, 3 order by 1, 2, 3
    on conflict (account_id, hour, code) do update set count = u.count + excluded.count, units = u.units + excluded.units;
  insert into keyward.keyless_usage as u (account_id, code, hour, count, units)
    select a.id, t.code collate "C", t.hour, t.count, t.units
    from unnest(tallies) t, lateral (select id from keyward.accounts where id = t.account_id limit 1) a
    where t.key_id is null order by 1, 2, 3
    on conflict (account_id, code, hour) do update set count = u.count + excluded.count, units = u.units + excluded.units;
  insert into keyward.account_totals as u (account_id, span, start, requests, units)
    select t.account_id, span, date_trunc(span, t.hour at time zone 'UTC')::date, sum(t.requests), sum(t.units)
    from unnest(tallies) t, unnest(array['day', 'month']) span
    where t.requests <> 0 or t.units <> 0 group by 1, 2, 3 order by 1, 2, 3
    on conflict (account_id, span, start) do update set requests = u.requests + excluded.requests, units = u.units + excluded.units;
  insert into keyward.traffic as u (hour, code, count, units)
    select t.hour, t.code collate "C", sum(t.count), sum(t.units) from unnest(tallies) t group by 1, 2 order by 1, 2
    on conflict (hour, code) do update set count = u.count + excluded.count, units = u.units + excluded.units;
end
$$;

-- Moves all that the journal holds into the tables of usage. If the journal is empty, it writes nothing.
create function keyward.fold_journal() returns void
language plpgsql set search_path = '' as $$
declare
  tallies keyward.tally[];
begin
  if not exists (select from keyward.unit_journal) then return; end if;
  perform pg_advisory_xact_lock(hashtext('keyward journal'));
  with taken as (delete from keyward.unit_journal returning *)
  select array_agg((account_id, key_id, 'valid', hour, requests, requests, units, last_at, null)::keyward.tally) into tallies
    from (
      select e.account_id, e.key_id, j.hour, count(*) filter (where not j.is_correction) as requests,
        sum(e.units) as units, max(j.spent_at) as last_at
      from (select *, date_trunc('hour', spent_at, 'UTC') as hour from taken offset 0) j,
        unnest(j.account_ids, j.key_ids, j.units) e (account_id, key_id, units)
      group by 1, 2, 3) totals;
  perform keyward.add_usage(tallies);
end
$$;

-- The hour from which keyward.account_usage is complete. Earlier hours must be summed from keyward.key_usage.
create function keyward.account_usage_complete_from() returns timestamptz language sql stable security definer
  set search_path = '' return (select hour from keyward.account_usage_start);

-- After an upgrade from a release without keyward.account_usage, a job calls this to fill in one more hour of the past.
-- It returns whether any may be left. It adds what the hour lacks in one snapshot, so counts that arrive meanwhile are
-- neither lost nor doubled.
create function keyward.sum_earlier_usage() returns boolean
language plpgsql set search_path = '' as $$
declare
  complete_from timestamptz;
  earlier timestamptz;
begin
  select hour into complete_from from keyward.account_usage_start
    where hour > '-infinity' and hour <= now() for update skip locked;
  if not found then return false; end if;
  select coalesce(max(hour), '-infinity') into earlier from keyward.key_usage where hour < complete_from;
  if earlier > '-infinity' then
    insert into keyward.account_usage as u (account_id, hour, code, count, units)
      select account_id, earlier, code, sum(count), sum(units) from (
        select k.account_id, s.code, s.count, s.units
          from keyward.key_usage s join keyward.user_api_keys k on k.id = s.key_id where s.hour = earlier
        union all
        select account_id, code, -count, -units from keyward.account_usage where hour = earlier) parts
      group by 1, 3 order by 1, 3
      on conflict (account_id, hour, code) do update set count = u.count + excluded.count, units = u.units + excluded.units;
  end if;
  update keyward.account_usage_start set hour = earlier where hour = complete_from;
  return earlier > '-infinity';
end
$$;
