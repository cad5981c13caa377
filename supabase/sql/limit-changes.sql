-- What happens to a counter when a limit's period changes: a rate limit's window, or a quota's refill.
--
-- At most two keys of a rotation chain work at once: the newest, and the one before it during its grace period. They
-- share one counter as long as they count over the same period. If their periods differ, the shorter one would keep
-- resetting the longer one's count. So the key in grace then counts on a grace row, with the id `<chain id>/grace`, and
-- the chain's own row says which period is counted there.
--
-- The next two functions keep that so. A null period means that there is no such limit, or no key in grace. They give
-- their parameters aliases, since renaming a parameter means dropping the function under running instances.

-- A changed window keeps what has been spent.
create function keyward.align_windows(line text, head_is int, grace_was int, grace_is int)
  returns void
language plpgsql set search_path = '' as $$
declare
  chain_id alias for line;
  new_window alias for head_is;
  old_grace_window alias for grace_was;
  new_grace_window alias for grace_is;
  newest keyward.counters;
  grace keyward.counters;
begin
  select * into newest from keyward.counters where id = chain_id for no key update;
  if not found then return; end if;
  select * into grace from keyward.counters
    where id = case when newest.grace_window_seconds = old_grace_window then chain_id || '/grace' else chain_id end;
  if new_window = new_grace_window then
    -- The two keys share a count again. It is the larger of those whose window is still open.
    select max(started_at), coalesce(max(used), 0) into newest.window_started_at, newest.window_used
      from (values
        (newest.window_started_at, newest.window_used),
        (grace.window_started_at, grace.window_used)) w (started_at, used)
      where started_at + new_window * interval '1 second' > clock_timestamp();
  elsif new_grace_window is not null then
    insert into keyward.counters (id, account_id, window_started_at, window_used)
      values (chain_id || '/grace', newest.account_id, grace.window_started_at, grace.window_used)
      on conflict (id) do update set window_started_at = excluded.window_started_at, window_used = excluded.window_used;
  end if;
  update keyward.counters
    set window_started_at = newest.window_started_at, window_used = newest.window_used,
        grace_window_seconds = nullif(new_grace_window, new_window)
    where id = chain_id;
end
$$;

-- A changed refill starts the count afresh, unless it becomes the same as the other key's. Then the two share a count.
create function keyward.align_refills(line text, head_was text, head_is text, grace_was text, grace_is text)
  returns void
language plpgsql set search_path = '' as $$
declare
  counter_id alias for line;
  old_refill alias for head_was;
  new_refill alias for head_is;
  old_grace_refill alias for grace_was;
  new_grace_refill alias for grace_is;
  newest keyward.counters;
  grace keyward.counters;
begin
  select * into newest from keyward.counters where id = counter_id for no key update;
  if not found then return; end if;
  select * into grace from keyward.counters
    where id = case when newest.grace_refill = old_grace_refill then counter_id || '/grace' else counter_id end;
  if new_grace_refill is distinct from old_grace_refill then
    grace.quota_used := 0;
  end if;
  if new_refill = new_grace_refill then
    if new_refill is distinct from old_refill then
      newest.quota_used := grace.quota_used;
      newest.quota_spent_at := grace.quota_spent_at;
    end if;
  else
    if new_refill is not null and new_refill is distinct from coalesce(old_refill, newest.last_refill) then
      newest.quota_used := 0;
    end if;
    if new_grace_refill is not null then
      insert into keyward.counters (id, account_id, quota_spent_at, quota_used)
        values (counter_id || '/grace', newest.account_id, grace.quota_spent_at, grace.quota_used)
        on conflict (id) do update set quota_spent_at = excluded.quota_spent_at, quota_used = excluded.quota_used;
    end if;
  end if;
  update keyward.counters
    set quota_used = newest.quota_used, quota_spent_at = newest.quota_spent_at,
        last_refill = coalesce(new_refill, old_refill, last_refill), grace_refill = nullif(new_grace_refill, new_refill)
    where id = counter_id;
end
$$;

create function keyward.align_key_counters() returns trigger
language plpgsql security definer set search_path = '' as $$
declare
  newest_before keyward.user_api_keys;
  newest_after keyward.user_api_keys;
  grace_before keyward.user_api_keys;
  grace_after keyward.user_api_keys;
begin
  if new.replaced_by is null then
    -- The key that changed is the newest of its chain.
    select * into grace_after from keyward.user_api_keys
      where account_id = new.account_id and revoked_at is null and expires_at > statement_timestamp()
        and replaced_by = new.id;
    grace_before := grace_after;
    newest_before := old;
    newest_after := new;
  elsif new.revoked_at is null and new.expires_at > statement_timestamp() then
    -- The key that changed is in its grace period.
    select * into newest_after from keyward.user_api_keys where id = new.replaced_by;
    newest_before := newest_after;
    grace_before := old;
    grace_after := new;
  else
    return null;
  end if;
  if keyward.window_of(old.rate_limit) is distinct from keyward.window_of(new.rate_limit) then
    perform keyward.align_windows(new.lineage_id, keyward.window_of(newest_after.rate_limit),
      keyward.window_of(grace_before.rate_limit), keyward.window_of(grace_after.rate_limit));
  end if;
  if keyward.refill_of(old.quota) is distinct from keyward.refill_of(new.quota) then
    perform keyward.align_refills(new.lineage_id,
      keyward.refill_of(newest_before.quota), keyward.refill_of(newest_after.quota),
      keyward.refill_of(grace_before.quota), keyward.refill_of(grace_after.quota));
  end if;
  return null;
end
$$;

-- Triggers fire in the order of their names, so add_counter has made the counter by now.
create trigger align_counters after update of rate_limit, quota on keyward.user_api_keys for each row
  when (old.rate_limit is distinct from new.rate_limit or old.quota is distinct from new.quota)
  execute function keyward.align_key_counters();

-- A change of plan or of refill day keeps what was spent in the period so far. The count starts afresh only if its
-- period has ended, or if the account gets a quota of its own with another refill.
create function keyward.align_account_counter() returns trigger
language plpgsql security definer set search_path = '' as $$
declare
  counter keyward.counters;
  refill_was text := keyward.refill_of((select quota from keyward.terms_of(old)));
  refill_is text := keyward.refill_of((select quota from keyward.terms_of(new)));
  moment timestamptz;
begin
  select * into counter from keyward.counters where id = new.id::text for no key update;
  if not found then return null; end if;
  moment := date_trunc('milliseconds', clock_timestamp());
  refill_was := coalesce(refill_was, counter.last_refill);
  if counter.quota_spent_at < keyward.period_start(nullif(refill_was, 'never'), old.refill_day, moment)
    or (new.quota is not null and refill_is is distinct from refill_was) then
    counter := keyward.restarted(counter, moment);
  end if;
  -- The count is carried into the current period of the new refill. Not so one that never refilled, which may be years
  -- old: it keeps its date, and so counts on only if it was last added to within that period.
  if refill_was <> 'never' then
    counter.quota_spent_at := moment;
  end if;
  perform keyward.save_counters(array[counter]);
  update keyward.counters set last_refill = coalesce(refill_is, refill_was) where id = counter.id;
  return null;
end
$$;

create trigger align_counters after update of quota, plan_id, refill_day on keyward.accounts for each row
  when ((keyward.refill_of(old.quota), old.plan_id, old.refill_day)
    is distinct from (keyward.refill_of(new.quota), new.plan_id, new.refill_day))
  execute function keyward.align_account_counter();

-- A count whose period has ended is usually cleared by its next request. If the plan's refill changed first, the old
-- count could fall inside the new period, so this clears it now. A locked row is being spent from, which clears it too.
create function keyward.align_plan_counters() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  perform keyward.save_counters(array(
    select keyward.restarted(c, clock_timestamp()) from keyward.accounts a join keyward.counters c on c.id = a.id::text
    where a.plan_id = old.id and a.quota is null and c.quota_used > 0
      and c.quota_spent_at < keyward.period_start(old.quota ->> 'refill', a.refill_day, clock_timestamp())
    for no key update of c skip locked));
  return null;
end
$$;

create trigger align_counters after update of quota on keyward.plans for each row
  when (keyward.refill_of(old.quota) is distinct from keyward.refill_of(new.quota))
  execute function keyward.align_plan_counters();
