-- The periods that limits count over. lib/policy/periods.ts has the same rules, and a test holds the two together.

-- How often a quota refills: 'day', 'month' or 'never'. Null if there is no quota.
create function keyward.refill_of(quota jsonb) returns text language sql immutable
  return case when quota is not null then coalesce(quota ->> 'refill', 'never') end;

-- A rate limit's window, in seconds. Null if there is no rate limit.
create function keyward.window_of(rate_limit jsonb) returns int language sql immutable set search_path = ''
  return (rate_limit ->> 'windowSeconds')::int;

-- The refill day of the month that begins at `month`, or the month's last day if it is too short.
create function keyward.refill_in(month timestamp, refill_day int) returns timestamp language sql immutable
  return least(month + (refill_day - 1) * interval '1 day', month + interval '1 month -1 day');

-- When the period that holds `moment` began, in UTC. Null for a quota that never refills.
create function keyward.period_start(refill text, refill_day int, moment timestamptz) returns timestamptz language sql stable
  return case
    when refill is distinct from 'month' or coalesce(refill_day, 1) = 1 then date_trunc(refill, moment, 'UTC')
    when keyward.refill_in(date_trunc('month', moment at time zone 'UTC'), refill_day) <= moment at time zone 'UTC'
      then keyward.refill_in(date_trunc('month', moment at time zone 'UTC'), refill_day) at time zone 'UTC'
    else keyward.refill_in(date_trunc('month', moment at time zone 'UTC') - interval '1 month', refill_day) at time zone 'UTC'
  end;
