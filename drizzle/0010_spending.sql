-- The books. Whoever changes a counter locks it, passes the row through the next three functions, and saves it.
-- keyward.spend stays as it is, for instances of release 0.1.0 that run while the database is migrated.

create function keyward.restarted(counter keyward.counters, moment timestamptz) returns keyward.counters
language plpgsql immutable as $$
begin
  counter.quota_used := 0;
  counter.quota_noticed := 0;
  counter.quota_period := counter.quota_period + 1;
  counter.quota_spent_at := moment;
  return counter;
end
$$;

-- The quota pays what it can, and credits the rest. It refuses nothing: without credits the quota goes past its limit.
create function keyward.charged(counter keyward.counters, cost bigint, quota_limit bigint, moment timestamptz)
  returns keyward.counters language plpgsql immutable as $$
declare
  covered bigint := case when counter.credits is null then cost else least(cost, greatest(quota_limit - counter.quota_used, 0)) end;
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

-- Raises a notice for each threshold that an account's counter has reached since it last did.
create function keyward.announced(counter keyward.counters, quota_limit bigint) returns keyward.counters
language plpgsql as $$
declare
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

create function keyward.save_counters(changed keyward.counters[]) returns void language plpgsql as $$
begin
  update keyward.counters c set
      window_started_at = n.window_started_at, window_used = n.window_used,
      quota_spent_at = n.quota_spent_at, quota_used = n.quota_used, quota_period = n.quota_period, quota_noticed = n.quota_noticed,
      credits = n.credits, credits_granted = n.credits_granted, credits_noticed = n.credits_noticed, noticed_at = n.noticed_at
    from unnest(changed) n where c.id = n.id;
end
$$;

-- Locks counters in id order, so that batches never deadlock. The lock on a line's row covers its grace row.
create function keyward.lock_counters(wanted text[], out ids text[], out counters keyward.counters[]) language plpgsql as $$
declare
  grace_ids text[];
begin
  select array_agg(c.id), array_agg(c::keyward.counters),
         array_agg(c.id || '/grace') filter (where c.grace_window_seconds is not null or c.grace_refill is not null)
    into ids, counters, grace_ids
    from (select * from keyward.counters where id = any (wanted) order by id for no key update) c;
  if grace_ids is not null then
    select ids || array_agg(c.id), counters || array_agg(c) into ids, counters from keyward.counters c where c.id = any (grace_ids);
  end if;
end
$$;

-- A change of plan or of billing day keeps what was spent in the period so far. Only an account's own quota
-- with another refill starts afresh.
create or replace function keyward.align_account_counter() returns trigger language plpgsql security definer set search_path = '' as $$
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
  -- A count that no period has been ending may be years old. It stays only if it was last added to in the new period.
  if refill_was <> 'never' then
    counter.quota_spent_at := moment;
  end if;
  perform keyward.save_counters(array[counter]);
  update keyward.counters set last_refill = coalesce(refill_is, refill_was) where id = counter.id;
  return null;
end
$$;

create or replace trigger align_counters after update of quota, plan_id, refill_day on keyward.accounts for each row
  when ((keyward.refill_of(old.quota), old.plan_id, old.refill_day) is distinct from (keyward.refill_of(new.quota), new.plan_id, new.refill_day))
  execute function keyward.align_account_counter();

-- A count whose period has ended is cleared only by its next request. Under another refill it would count again.
-- A row that is locked is being spent from, and so is cleared already.
create function keyward.align_plan_counters() returns trigger language plpgsql security definer set search_path = '' as $$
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

-- Adds to an account's credits, or takes from them, and returns the balance. A grant arms its notices again.
create function keyward.add_credits(account uuid, amount bigint) returns bigint language plpgsql set search_path = '' as $$
declare
  counter keyward.counters;
begin
  insert into keyward.counters (id, account_id) values (account::text, account) on conflict do nothing;
  select * into counter from keyward.counters where id = account::text for no key update;
  -- A remembered row says whether its account has credits at all.
  if counter.credits is null then
    insert into keyward.changes (subject) values (account::text);
  end if;
  counter.credits := coalesce(counter.credits, 0) + amount;
  if amount > 0 and counter.credits > 0 then
    counter.credits_granted := counter.credits;
    counter.credits_noticed := 0;
  end if;
  perform keyward.save_counters(array[keyward.announced(counter, null)]);
  return counter.credits;
end
$$;

-- A receipt and the true cost. `line_id` is the key's counter if the key had a quota, and `period` the account's if it had.
create type keyward.claim as (
  id uuid, spent_at timestamptz, good_until timestamptz, account_id uuid, key_id text, estimate bigint, credits_spent bigint, period int,
  line_id text, line_refill text, cost bigint);

-- Corrects quotas, credits and units to each claim's cost, once, on counters that the caller has locked and will save.
-- `results` has for each, in order, null if its receipt has run out, else [the cost that stands, the key's quota used,
-- the account's quota, refill day, quota used, credits].
create function keyward.settle(
  claims keyward.claim[], moment timestamptz, ids text[], inout counters keyward.counters[], out results json[]
) language plpgsql as $$
declare
  claim keyward.claim;
  unsettled uuid[];
  settled_cost bigint;
  quotas jsonb[];
  refill_days int[];
  counter keyward.counters;
  slot int;
  difference bigint;
  to_credits bigint;
  quota_limit bigint;
  key_used bigint;
  differences bigint[];
begin
  -- Whoever inserts the row applies the claim. Another batch with the same receipt waits here, in one order.
  with added as (
    insert into keyward.settlements (id, cost)
    select distinct on (c.id) c.id, c.cost from unnest(claims) with ordinality c where c.good_until > moment
    order by c.id, c.ordinality on conflict do nothing returning id)
  select array(select id from added), array_agg(t.quota order by c.ordinality), array_agg(t.refill_day order by c.ordinality)
    into unsettled, quotas, refill_days
    from unnest(claims) with ordinality c left join lateral (
      select t.quota, a.refill_day from keyward.accounts a, keyward.terms_of(a) t where a.id = c.account_id limit 1) t on true;

  for r in 1 .. cardinality(claims) loop
    claim := claims[r];
    if claim.good_until <= moment then
      results := array_append(results, null);
      continue;
    elsif claim.id = any (unsettled) then
      unsettled := array_remove(unsettled, claim.id);
      settled_cost := claim.cost;
      difference := claim.cost - claim.estimate;
    else
      select s.cost into settled_cost from keyward.settlements s where s.id = claim.id;
      difference := 0;
    end if;

    slot := array_position(ids, claim.line_id);
    if counters[slot].grace_refill = coalesce(claim.line_refill, 'never') then
      slot := array_position(ids, claim.line_id || '/grace');
    end if;
    counter := counters[slot];
    -- A key whose refill has been changed since counts another quota by now.
    if slot is not null and coalesce(counter.last_refill = coalesce(claim.line_refill, 'never'), true) then
      if counter.quota_spent_at < keyward.period_start(claim.line_refill, null, moment) then
        counter := keyward.restarted(counter, moment);
      end if;
      if difference > 0 then
        counter := keyward.charged(counter, difference, null, moment);
      elsif coalesce(claim.spent_at >= keyward.period_start(claim.line_refill, null, moment), true) then
        counter.quota_used := greatest(counter.quota_used + difference, 0);
      end if;
      counters[slot] := counter;
    end if;
    key_used := counter.quota_used;

    slot := array_position(ids, claim.account_id::text);
    counter := counters[slot];
    quota_limit := quotas[r] -> 'limit';
    if slot is not null then
      if counter.quota_spent_at < keyward.period_start(quotas[r] ->> 'refill', refill_days[r], moment) then
        counter := keyward.restarted(counter, moment);
      end if;
      if difference > 0 and quota_limit is not null then
        counter := keyward.charged(counter, difference, quota_limit, moment);
      elsif difference < 0 then
        to_credits := least(-difference, claim.credits_spent);
        counter.credits := counter.credits + to_credits;
        if claim.period = counter.quota_period then
          counter.quota_used := greatest(counter.quota_used + difference + to_credits, 0);
        end if;
      end if;
      counters[slot] := keyward.announced(counter, quota_limit);
    end if;

    differences[r] := difference;
    results := array_append(results,
      json_build_array(settled_cost, key_used, quotas[r], refill_days[r], counter.quota_used, counter.credits));
  end loop;

  insert into keyward.unit_journal
    select max(c.spent_at), true, array_agg(c.account_id), array_agg(c.key_id), array_agg(differences[c.ordinality])
    from unnest(claims) with ordinality c where differences[c.ordinality] <> 0 group by date_trunc('hour', c.spent_at, 'UTC');
end
$$;

drop function keyward.ask_and_spend;

-- Asks what has changed, settles `claims`, and decides a batch of requests in order, all for one commit. It returns
-- [asked_ms, news, now_ms, readings, the results of keyward.settle].
--
-- Request r costs costs[r], and owns the next sizes[r] meters: its key's, its account's, both or none. Only an account's
-- has a refill day. It spends from all of them or from none, and a counter that has been deleted admits nothing.
-- If billed[r], its units go into the journal. If good_until_ms[r] is set, it was decided on a remembered row, and
-- spends nothing if that has run out, or its key, its account or the member who holds it has changed.
--
-- `readings` has for each request 0 (refused), 1 (admitted) or 2 (stale). Unless it is stale, each of its meters then has
-- six numbers, as the request left them: rate used, window's start, quota used, period, credits, and credits spent.
create function keyward.ask_and_spend(
  seen_place text, seen_run text, seen_triggers text,
  key_ids text[], account_ids text[], holder_ids text[], good_until_ms float8[], costs bigint[], billed boolean[], sizes int[],
  counter_ids text[], rate_limits bigint[], window_seconds int[], rate_costs bigint[],
  quota_limits bigint[], refills text[], refill_days int[], claims keyward.claim[], estimates boolean[]
) returns json language plpgsql set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
-- Gives up before its caller does, so that a request which was told 503 does not spend later.
set lock_timeout = '1500ms' as $$
declare
  asked_ms float8 := date_part('epoch', now()) * 1000;
  news json := keyward.changes_since(seen_place, seen_run, seen_triggers);
  subjects text[] := '{}';
  claim keyward.claim;
  wanted text[] := counter_ids;
  locked record;
  settled record;
  settlements json[];
  ids text[];
  counters keyward.counters[];
  changed keyward.counters[];
  is_changed boolean[];
  counter keyward.counters;
  rate_slots int[];
  quota_slots int[];
  slot int;
  first_meter int;
  last_meter int := 0;
  admitted boolean;
  credits_before bigint;
  readings bigint[] := '{}';
  billed_accounts text[];
  billed_keys text[];
  billed_units bigint[];
  moment timestamptz;
begin
  if (news -> 4)::text <> '[]' then
    subjects := case when json_typeof(news -> 4) = 'array' then array(select json_array_elements_text(news -> 4)) end;
  end if;
  foreach claim in array claims loop
    wanted := wanted || array[claim.account_id::text, claim.line_id];
  end loop;
  locked := keyward.lock_counters(wanted);
  ids := locked.ids;
  counters := locked.counters;
  moment := date_trunc('milliseconds', clock_timestamp());
  if cardinality(claims) > 0 then
    settled := keyward.settle(claims, moment, ids, counters);
    counters := settled.counters;
    settlements := settled.results;
    is_changed := array_fill(true, array[coalesce(cardinality(counters), 0)]);
  end if;

  for r in 1 .. cardinality(costs) loop
    first_meter := last_meter + 1;
    last_meter := last_meter + sizes[r];
    if good_until_ms[r] is not null
      and (subjects is null or good_until_ms[r] <= asked_ms or subjects && array[key_ids[r], account_ids[r], holder_ids[r]]) then
      readings := array_append(readings, 2);
      continue;
    end if;

    admitted := true;
    for m in first_meter .. last_meter loop
      slot := array_position(ids, counter_ids[m]);
      counter := counters[slot];
      rate_slots[m] := case when counter.grace_window_seconds = window_seconds[m]
        then array_position(ids, counter.id || '/grace') else slot end;
      quota_slots[m] := case when counter.grace_refill = coalesce(refills[m], 'never')
        then array_position(ids, counter.id || '/grace') else slot end;
      if rate_slots[m] is null or quota_slots[m] is null then
        admitted := false;
        continue;
      end if;
      if rate_limits[m] is not null then
        slot := rate_slots[m];
        counter := counters[slot];
        if counter.window_used = 0 or counter.window_started_at + window_seconds[m] * interval '1 second' <= moment then
          counter.window_started_at := moment;
          counter.window_used := 0;
          counters[slot] := counter;
        end if;
        admitted := admitted and (rate_costs[m] = 0 or counter.window_used + rate_costs[m] <= rate_limits[m]);
      end if;
      if quota_limits[m] is not null then
        slot := quota_slots[m];
        counter := counters[slot];
        if counter.quota_spent_at < keyward.period_start(refills[m], refill_days[m], moment) then
          counter := keyward.restarted(counter, moment);
          counters[slot] := counter;
        end if;
        admitted := admitted and costs[r] <= greatest(quota_limits[m] - counter.quota_used, 0) + greatest(counter.credits, 0);
      end if;
    end loop;

    readings := array_append(readings, admitted::int);
    for m in first_meter .. last_meter loop
      slot := rate_slots[m];
      counter := counters[slot];
      if admitted and rate_costs[m] > 0 then
        counter.window_used := counter.window_used + rate_costs[m];
        counters[slot] := counter;
        is_changed[slot] := true;
      end if;
      readings := readings || array[counter.window_used, date_part('epoch', counter.window_started_at) * 1000]::bigint[];
      slot := quota_slots[m];
      counter := counters[slot];
      credits_before := counter.credits;
      if admitted and costs[r] > 0 and quota_limits[m] is not null then
        counter := keyward.charged(counter, costs[r], quota_limits[m], moment);
        counters[slot] := counter;
        is_changed[slot] := true;
      end if;
      -- An estimate may be far too high, so its settlement announces. A refusal does for a quota that was lowered.
      if refill_days[m] is not null and quota_limits[m] is not null and not (admitted and estimates[r]) then
        counter := keyward.announced(counter, quota_limits[m]);
        if counter.noticed_at >= moment then
          counters[slot] := counter;
          is_changed[slot] := true;
        end if;
      end if;
      readings := readings || array[counter.quota_used, counter.quota_period, counter.credits, credits_before - counter.credits];
    end loop;

    if admitted and billed[r] then
      billed_accounts := array_append(billed_accounts, account_ids[r]);
      billed_keys := array_append(billed_keys, key_ids[r]);
      billed_units := array_append(billed_units, costs[r]);
    end if;
  end loop;

  if true = any (is_changed) then
    for s in 1 .. cardinality(counters) loop
      if is_changed[s] then changed := array_append(changed, counters[s]); end if;
    end loop;
    perform keyward.save_counters(changed);
  end if;
  if billed_units is not null then
    insert into keyward.unit_journal values (moment, false, billed_accounts::uuid[], billed_keys, billed_units);
  end if;
  return json_build_array(asked_ms, news, date_part('epoch', moment) * 1000, readings, settlements);
end
$$;

revoke execute on function keyward.restarted, keyward.charged, keyward.announced, keyward.save_counters,
  keyward.lock_counters, keyward.align_plan_counters, keyward.add_credits, keyward.ask_and_spend, keyward.settle from public;
