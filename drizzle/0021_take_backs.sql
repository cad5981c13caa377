-- Adds to an account's credits, or takes from them, and returns the balance. A grant arms its notices again.
-- A take-back is not use: it shrinks the last grant by as much, and raises no notice.
create or replace function keyward.add_credits(account uuid, amount bigint) returns bigint language plpgsql set search_path = '' as $$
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
  if amount < 0 then
    counter.credits_granted := greatest(counter.credits_granted + amount, 0);
    -- Or the next request would announce as used up what was only taken back.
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
