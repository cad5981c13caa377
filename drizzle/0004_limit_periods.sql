-- Every change to keys locks its account first. Doing so here too rules out a deadlock with running instances.
lock table keyward.accounts in exclusive mode;

-- The indexes come first, since they take the longest, and verification goes on meanwhile.
CREATE INDEX "keys_usable_by_account" ON "keyward"."user_api_keys" USING btree ("account_id","expires_at") WHERE revoked_at is null;
CREATE INDEX "keys_usable_by_space" ON "keyward"."user_api_keys" USING btree ("space","expires_at") WHERE revoked_at is null;

-- Every table that this migration and the later ones of 0.2 alter, at once. Locked one by one, they would deadlock with
-- any verification that holds one and waits for the next. A try that fails lets go, and keeps the indexes.
do $$
begin
  for try in 1 .. 20 loop
    begin
      lock table keyward.key_usage, keyward.user_api_keys, keyward.accounts, keyward.counters, keyward.audit_events,
        keyward.webhooks, keyward.webhook_deliveries, keyward.oauth_grants, keyward.oauth_records;
      return;
    exception when lock_not_available or deadlock_detected then
      if try = 20 then raise; end if;
      perform pg_sleep(0.1);
    end;
  end loop;
end
$$;

ALTER TABLE "keyward"."counters" ADD COLUMN "last_refill" text;
ALTER TABLE "keyward"."counters" ADD COLUMN "grace_window_seconds" integer;
ALTER TABLE "keyward"."counters" ADD COLUMN "grace_refill" text;

-- now() is when the transaction began, which may be long before it got the lock that it waited for.
create or replace function keyward.key_status(revoked_at timestamptz, enabled boolean, expires_at timestamptz)
  returns text language sql stable
  return case
    when revoked_at is not null then 'revoked'
    when not enabled then 'disabled'
    when expires_at <= statement_timestamp() then 'expired'
    else 'active'
  end;

-- 'day', 'month' or 'never'; null where there is no quota.
create function keyward.refill_of(quota jsonb) returns text language sql immutable
  return case when quota is not null then coalesce(quota ->> 'refill', 'never') end;

create function keyward.window_of(rate_limit jsonb) returns int language sql immutable
  return (rate_limit ->> 'windowSeconds')::int;

-- At most two keys of a line work: its head, and the one before it while in grace. They share a count as long as they
-- count over the same period. Otherwise the shorter period would reset the longer one's count, so the key in grace
-- moves to the row `<line>/grace`, and the line's row names the period that is counted there.
-- The next two functions keep it so. A null period is a limit, or a key in grace, that is not there.

-- A changed window keeps what has been spent.
create function keyward.align_windows(line text, head_is int, grace_was int, grace_is int)
  returns void language plpgsql set search_path = '' as $$
declare
  head keyward.counters;
  grace keyward.counters;
begin
  select * into head from keyward.counters where id = line for no key update;
  if not found then return; end if;
  select * into grace from keyward.counters
    where id = case when head.grace_window_seconds = grace_was then line || '/grace' else line end;
  if head_is = grace_is then
    select max(started_at), coalesce(max(used), 0) into head.window_started_at, head.window_used
      from (values (head.window_started_at, head.window_used), (grace.window_started_at, grace.window_used)) w (started_at, used)
      where started_at + head_is * interval '1 second' > clock_timestamp();
  elsif grace_is is not null then
    insert into keyward.counters (id, account_id, window_started_at, window_used)
      values (line || '/grace', head.account_id, grace.window_started_at, grace.window_used)
      on conflict (id) do update set window_started_at = excluded.window_started_at, window_used = excluded.window_used;
  end if;
  update keyward.counters
    set window_started_at = head.window_started_at, window_used = head.window_used,
        grace_window_seconds = nullif(grace_is, head_is)
    where id = line;
end
$$;

-- A changed refill starts afresh, unless it becomes the other key's: then it shares that key's count.
create function keyward.align_refills(line text, head_was text, head_is text, grace_was text, grace_is text)
  returns void language plpgsql set search_path = '' as $$
declare
  head keyward.counters;
  grace keyward.counters;
begin
  select * into head from keyward.counters where id = line for no key update;
  if not found then return; end if;
  select * into grace from keyward.counters
    where id = case when head.grace_refill = grace_was then line || '/grace' else line end;
  if grace_is is distinct from grace_was then
    grace.quota_used := 0;
  end if;
  if head_is = grace_is then
    if head_is is distinct from head_was then
      head.quota_used := grace.quota_used;
      head.quota_spent_at := grace.quota_spent_at;
    end if;
  else
    if head_is is not null and head_is is distinct from coalesce(head_was, head.last_refill) then
      head.quota_used := 0;
    end if;
    if grace_is is not null then
      insert into keyward.counters (id, account_id, quota_spent_at, quota_used)
        values (line || '/grace', head.account_id, grace.quota_spent_at, grace.quota_used)
        on conflict (id) do update set quota_spent_at = excluded.quota_spent_at, quota_used = excluded.quota_used;
    end if;
  end if;
  update keyward.counters
    set quota_used = head.quota_used, quota_spent_at = head.quota_spent_at,
        last_refill = coalesce(head_is, head_was, last_refill), grace_refill = nullif(grace_is, head_is)
    where id = line;
end
$$;

create function keyward.align_key_counters() returns trigger language plpgsql security definer set search_path = '' as $$
declare
  head_was keyward.user_api_keys;
  head_is keyward.user_api_keys;
  grace_was keyward.user_api_keys;
  grace_is keyward.user_api_keys;
begin
  if new.replaced_by is null then
    select * into grace_is from keyward.user_api_keys
      where account_id = new.account_id and revoked_at is null and expires_at > statement_timestamp() and replaced_by = new.id;
    grace_was := grace_is;
    head_was := old;
    head_is := new;
  elsif new.revoked_at is null and new.expires_at > statement_timestamp() then
    select * into head_is from keyward.user_api_keys where id = new.replaced_by;
    head_was := head_is;
    grace_was := old;
    grace_is := new;
  else
    return null;
  end if;
  if keyward.window_of(old.rate_limit) is distinct from keyward.window_of(new.rate_limit) then
    perform keyward.align_windows(new.lineage_id, keyward.window_of(head_is.rate_limit),
      keyward.window_of(grace_was.rate_limit), keyward.window_of(grace_is.rate_limit));
  end if;
  if keyward.refill_of(old.quota) is distinct from keyward.refill_of(new.quota) then
    perform keyward.align_refills(new.lineage_id, keyward.refill_of(head_was.quota), keyward.refill_of(head_is.quota),
      keyward.refill_of(grace_was.quota), keyward.refill_of(grace_is.quota));
  end if;
  return null;
end
$$;

create function keyward.align_account_counter() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  perform keyward.align_refills(new.id::text, keyward.refill_of(old.quota), keyward.refill_of(new.quota), null, null);
  return null;
end
$$;

-- Triggers fire in the order of their names, so add_counter has made the row by now.
create trigger align_counters after update of rate_limit, quota on keyward.user_api_keys for each row
  when (old.rate_limit is distinct from new.rate_limit or old.quota is distinct from new.quota)
  execute function keyward.align_key_counters();
create trigger align_counters after update of quota on keyward.accounts for each row
  when (keyward.refill_of(old.quota) is distinct from keyward.refill_of(new.quota))
  execute function keyward.align_account_counter();

-- Lines whose two keys differ already.
select keyward.align_windows(g.lineage_id, keyward.window_of(h.rate_limit),
         keyward.window_of(g.rate_limit), keyward.window_of(g.rate_limit)),
       keyward.align_refills(g.lineage_id, keyward.refill_of(h.quota), keyward.refill_of(h.quota),
         keyward.refill_of(g.quota), keyward.refill_of(g.quota))
  from keyward.user_api_keys g join keyward.user_api_keys h on h.id = g.replaced_by
  where g.revoked_at is null and g.expires_at > now() and (g.rate_limit, g.quota) is distinct from (h.rate_limit, h.quota);

-- Decides a batch of requests in order. Request r costs costs[r] and owns the next sizes[r] entries of the
-- other arrays: one for its key, one for its account, or both. It spends from all of its counters or from
-- none. Rows are locked in id order, so batches never deadlock. Returns one row per entry, as that request
-- left it; a counter that has been deleted admits nothing.
create or replace function keyward.spend(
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
  -- The lock on a line's row covers its grace row.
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

revoke execute on function
  keyward.align_windows, keyward.align_refills, keyward.align_key_counters, keyward.align_account_counter from public;
