-- A row of keyward.counters holds what has been spent of a rate limit and a quota, and an account's credits.
-- Whoever changes one takes the same steps: lock it, pass it through `restarted`, `charged` and `announced`, and save it.

-- These rows are rewritten constantly. Spare room keeps a row's new version on the same page.
alter table keyward.counters set (fillfactor = 50);

-- A key or an account gets its counter when it first has a limit or a plan. The keys of a rotation chain share one.
create function keyward.add_counter() returns trigger
language plpgsql security definer set search_path = '' as $$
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
  when (new.rate_limit is not null or new.quota is not null)
  execute function keyward.add_counter();

create trigger add_counter after insert or update of rate_limit, quota on keyward.accounts for each row
  when (new.rate_limit is not null or new.quota is not null)
  execute function keyward.add_counter();

create trigger add_plan_counter after insert or update of plan_id on keyward.accounts for each row
  when (new.plan_id is not null)
  execute function keyward.add_counter();

-- Locks counters in the order of their ids, so that batches never deadlock. It also returns their grace rows, which
-- limit-changes.sql explains. Those need no lock of their own, since nobody writes one without holding its counter's.
create function keyward.lock_counters(wanted text[], out ids text[], out counters keyward.counters[])
language plpgsql set search_path = '' as $$
declare
  grace_ids text[];
begin
  select array_agg(c.id), array_agg(c::keyward.counters),
         array_agg(c.id || '/grace') filter (where c.grace_window_seconds is not null or c.grace_refill is not null)
    into ids, counters, grace_ids
    from (select * from keyward.counters where id = any (wanted) order by id for no key update) c;
  if grace_ids is not null then
    select ids || array_agg(c.id), counters || array_agg(c) into ids, counters
      from keyward.counters c where c.id = any (grace_ids);
  end if;
end
$$;

-- The counter at the start of a new quota period.
create function keyward.restarted(counter keyward.counters, moment timestamptz) returns keyward.counters
language plpgsql immutable set search_path = '' as $$
begin
  counter.quota_used := 0;
  counter.quota_noticed := 0;
  counter.quota_period := counter.quota_period + 1;
  counter.quota_spent_at := moment;
  return counter;
end
$$;

-- The counter after it has paid `cost`. The quota pays what it can, and credits pay the rest. This function refuses
-- nothing: for an account that has never had credits, the quota goes past its limit.
create function keyward.charged(counter keyward.counters, cost bigint, quota_limit bigint, moment timestamptz)
  returns keyward.counters
language plpgsql immutable set search_path = '' as $$
declare
  -- The part of the cost that the quota pays.
  covered bigint := case
    when counter.credits is null then cost
    else least(cost, greatest(quota_limit - counter.quota_used, 0))
  end;
begin
  if covered < cost then
    counter.credits := counter.credits - (cost - covered);
  end if;
  if covered > 0 then
    counter.quota_used := counter.quota_used + covered;
    counter.quota_spent_at := moment;
  end if;
  return counter;
end
$$;

-- Raises a notice for each threshold that an account's counter has newly reached, and returns the counter with those
-- thresholds marked.
create function keyward.announced(counter keyward.counters, quota_limit bigint) returns keyward.counters
language plpgsql set search_path = '' as $$
declare
  -- A quota is low at four fifths of its limit, rounded up. Credits are low at a fifth of the last grant.
  low bigint := (quota_limit * 4 + 4) / 5;
  noticed bigint := counter.quota_noticed;
  due text[];
begin
  if counter.quota_used >= low and noticed < low then
    due := array_append(due, 'quota.low');
    counter.quota_noticed := low;
  end if;
  if counter.quota_used >= quota_limit and noticed < quota_limit then
    due := array_append(due, 'quota.exhausted');
    counter.quota_noticed := quota_limit;
  end if;
  if counter.credits * 5 <= counter.credits_granted and counter.credits_noticed < 1 then
    due := array_append(due, 'credits.low');
    counter.credits_noticed := 1;
  end if;
  if counter.credits <= 0 and counter.credits_noticed < 2 then
    due := array_append(due, 'credits.exhausted');
    counter.credits_noticed := 2;
  end if;
  if due is not null then
    counter.noticed_at := clock_timestamp();
    insert into keyward.notices (type, account_id, data)
      select type, a.id, keyward.describe_account(a) || jsonb_build_object('used', counter.quota_used, 'credits', counter.credits)
      from keyward.accounts a, unnest(due) type where a.id = counter.account_id;
  end if;
  return counter;
end
$$;

create function keyward.save_counters(changed keyward.counters[]) returns void
language plpgsql set search_path = '' as $$
begin
  update keyward.counters c set
      window_started_at = n.window_started_at, window_used = n.window_used,
      quota_spent_at = n.quota_spent_at, quota_used = n.quota_used,
      quota_period = n.quota_period, quota_noticed = n.quota_noticed,
      credits = n.credits, credits_granted = n.credits_granted,
      credits_noticed = n.credits_noticed, noticed_at = n.noticed_at
    from unnest(changed) n where c.id = n.id;
end
$$;

-- Adds to an account's credits or takes from them, and returns the balance. After a grant, the notices about credits
-- can be raised again. Taking credits back is not use: it shrinks the last grant by as much, and raises no notice.
create function keyward.add_credits(account uuid, amount bigint) returns bigint
language plpgsql set search_path = '' as $$
declare
  counter keyward.counters;
begin
  insert into keyward.counters (id, account_id) values (account::text, account) on conflict do nothing;
  select * into counter from keyward.counters where id = account::text for no key update;
  -- A remembered key's row says whether its account has credits at all, so the first grant makes that row stale.
  if counter.credits is null then
    insert into keyward.changes (subject) values (account::text);
  end if;
  counter.credits := coalesce(counter.credits, 0) + amount;
  if amount < 0 then
    counter.credits_granted := greatest(counter.credits_granted + amount, 0);
    -- Mark `credits.exhausted` as sent, or the next request would announce as used up what was only taken back.
    if counter.credits <= 0 then
      counter.credits_noticed := 2;
    end if;
  else
    if counter.credits > 0 then
      counter.credits_granted := counter.credits;
      counter.credits_noticed := 0;
    end if;
    counter := keyward.announced(counter, null);
  end if;
  perform keyward.save_counters(array[counter]);
  return counter.credits;
end
$$;
