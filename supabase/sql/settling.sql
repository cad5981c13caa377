-- Settling corrects a request's estimated cost to its true one. keyward.ask_and_spend calls it.

-- A receipt, and the true cost. lib/verification/ask-and-spend.ts writes these fields in this order.
create type keyward.claim as (
  id uuid,
  spent_at timestamptz,
  good_until timestamptz,
  account_id uuid,
  key_id text,
  estimate bigint,
  credits_spent bigint,
  -- The `quota_period` of the account's counter, if the account had a quota.
  period int,
  -- The id of the key's counter and the refill of its quota, if the key had a quota.
  line_id text,
  line_refill text,
  cost bigint
);

-- Corrects quotas, credits and units to each claim's cost, once for each receipt. The caller has locked `counters`, whose
-- ids are `ids`, and will save them.
--
-- `results` has an entry for each claim, in order. It is null if the receipt is too old, and otherwise the array
-- [the settled cost, the key's quota used, the account's quota, its refill day, its quota used, its credits].
create function keyward.settle(
  claims keyward.claim[], moment timestamptz, ids text[], inout counters keyward.counters[], out results json[]
)
language plpgsql set search_path = '' as $$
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
  -- Whoever inserts a receipt's row applies its claim. Another batch with the same receipt waits here. Rows are inserted
  -- in the order of their ids, so two batches cannot deadlock.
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

    -- The key's quota.
    slot := array_position(ids, claim.line_id);
    if counters[slot].grace_refill = coalesce(claim.line_refill, 'never') then
      slot := array_position(ids, claim.line_id || '/grace');
    end if;
    counter := counters[slot];
    -- If the key's refill has been changed since the estimate, its counter now counts another quota, and is left alone.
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

    -- The account's quota and credits. A refund goes to credits first, as far as they paid.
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
