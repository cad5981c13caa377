-- The one statement with which verification changes the books. lib/verification/ask-and-spend.ts is its only caller.

-- Asks what has changed, settles `claims`, and decides a batch of requests in order, all for one commit.
--
-- Request r costs costs[r]. It has the next sizes[r] elements of the counters' arrays: its key's counter, its account's,
-- both or neither. Only an account's has a refill day. It spends from all of them or from none, and a counter that has
-- been deleted admits nothing. If billed[r] is true, its units go into the journal.
--
-- If good_until_ms[r] is set, the request's policy was checked on a remembered row. That row is stale, and nothing is
-- spent, if that time has passed, or if the key, its account or the member who holds it has changed.
--
-- It returns [when it asked, the report of keyward.changes_since, when it spent, readings, the results of keyward.settle].
-- `readings` has for each request 0 (refused), 1 (admitted) or 2 (stale). Unless it is stale, six numbers follow for each
-- of its counters, as the request left it: rate used, window's start, quota used, quota period, credits, credits spent.
create function keyward.ask_and_spend(
  -- The checkpoint, as keyward.changes_since takes it.
  seen_place text, seen_run text, seen_triggers text,
  -- An element for each request.
  key_ids text[], account_ids text[], holder_ids text[], good_until_ms float8[], costs bigint[], billed boolean[],
  sizes int[],
  -- An element for each counter of each request.
  counter_ids text[], rate_limits bigint[], window_seconds int[], rate_costs bigint[],
  quota_limits bigint[], refills text[], refill_days int[],
  claims keyward.claim[],
  -- An element for each request.
  estimates boolean[]
) returns json
language plpgsql set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
-- It gives up waiting for a lock before its caller does, so that a request which was told 503 does not spend later.
set lock_timeout = '1500ms' as $$
declare
  asked_ms float8 := date_part('epoch', now()) * 1000;
  report json := keyward.changes_since(seen_place, seen_run, seen_triggers);
  -- Null means that anything may have changed.
  changed_ids text[] := '{}';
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
  -- A slot is an index into `ids` and `counters`. A key in grace may have its rate limit and its quota in different slots.
  rate_slots int[];
  quota_slots int[];
  slot int;
  first_counter int;
  last_counter int := 0;
  admitted boolean;
  credits_before bigint;
  readings bigint[] := '{}';
  billed_accounts text[];
  billed_keys text[];
  billed_units bigint[];
  moment timestamptz;
begin
  if (report -> 4)::text <> '[]' then
    changed_ids := case when json_typeof(report -> 4) = 'array'
      then array(select json_array_elements_text(report -> 4)) end;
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
    first_counter := last_counter + 1;
    last_counter := last_counter + sizes[r];
    -- First, skip the request if its remembered row is stale.
    if good_until_ms[r] is not null
      and (changed_ids is null or good_until_ms[r] <= asked_ms
        or changed_ids && array[key_ids[r], account_ids[r], holder_ids[r]]) then
      readings := array_append(readings, 2);
      continue;
    end if;

    -- Second, start any window or period that is due, and see whether every limit has room.
    admitted := true;
    for c in first_counter .. last_counter loop
      slot := array_position(ids, counter_ids[c]);
      counter := counters[slot];
      rate_slots[c] := case when counter.grace_window_seconds = window_seconds[c]
        then array_position(ids, counter.id || '/grace') else slot end;
      quota_slots[c] := case when counter.grace_refill = coalesce(refills[c], 'never')
        then array_position(ids, counter.id || '/grace') else slot end;
      if rate_slots[c] is null or quota_slots[c] is null then
        admitted := false;
        continue;
      end if;
      if rate_limits[c] is not null then
        slot := rate_slots[c];
        counter := counters[slot];
        if counter.window_used = 0 or counter.window_started_at + window_seconds[c] * interval '1 second' <= moment then
          counter.window_started_at := moment;
          counter.window_used := 0;
          counters[slot] := counter;
        end if;
        admitted := admitted and (rate_costs[c] = 0 or counter.window_used + rate_costs[c] <= rate_limits[c]);
      end if;
      if quota_limits[c] is not null then
        slot := quota_slots[c];
        counter := counters[slot];
        if counter.quota_spent_at < keyward.period_start(refills[c], refill_days[c], moment) then
          counter := keyward.restarted(counter, moment);
          counters[slot] := counter;
        end if;
        admitted := admitted and costs[r] <= greatest(quota_limits[c] - counter.quota_used, 0) + greatest(counter.credits, 0);
      end if;
    end loop;

    -- Third, spend if it was admitted, and add each counter's numbers to the answer.
    readings := array_append(readings, admitted::int);
    for c in first_counter .. last_counter loop
      slot := rate_slots[c];
      counter := counters[slot];
      if admitted and rate_costs[c] > 0 then
        counter.window_used := counter.window_used + rate_costs[c];
        counters[slot] := counter;
        is_changed[slot] := true;
      end if;
      readings := readings || array[counter.window_used, date_part('epoch', counter.window_started_at) * 1000]::bigint[];
      slot := quota_slots[c];
      counter := counters[slot];
      credits_before := counter.credits;
      if admitted and costs[r] > 0 and quota_limits[c] is not null then
        counter := keyward.charged(counter, costs[r], quota_limits[c], moment);
        counters[slot] := counter;
        is_changed[slot] := true;
      end if;
      -- An estimate may be far too high, so it leaves the notices to its settlement. A refusal raises them too, since a
      -- quota that was lowered is used up without any spending.
      if refill_days[c] is not null and quota_limits[c] is not null and not (admitted and estimates[r]) then
        counter := keyward.announced(counter, quota_limits[c]);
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
  return json_build_array(asked_ms, report, date_part('epoch', moment) * 1000, readings, settlements);
end
$$;
