CREATE TABLE "keyward"."account_usage" (
	"account_id" uuid NOT NULL,
	"code" text COLLATE "C" NOT NULL,
	"hour" timestamp (3) with time zone NOT NULL,
	"count" bigint NOT NULL,
	"units" bigint NOT NULL,
	CONSTRAINT "account_usage_account_id_hour_code_pk" PRIMARY KEY("account_id","hour","code")
);
--> statement-breakpoint
ALTER TABLE "keyward"."account_usage" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."account_usage_start" (
	"hour" timestamp (3) with time zone PRIMARY KEY NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."account_usage_start" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE INDEX "account_usage_by_hour" ON "keyward"."account_usage" USING btree ("hour");--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."account_usage" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select keyward.acting_account()));

grant select on keyward.account_usage to authenticated;
alter table keyward.account_usage set (fillfactor = 85);

-- Summing what is there already would hold this migration's locks for too long, so a job does it. It begins at a full
-- hour that is at least ten minutes off, by when no statement from before the migration is still writing.
insert into keyward.account_usage_start
  select case when exists (select from keyward.user_api_keys)
    then date_trunc('hour', clock_timestamp() + interval '70 minutes', 'UTC') else '-infinity' end;

create function keyward.account_usage_complete_from() returns timestamptz language sql stable security definer
  set search_path = '' return (select hour from keyward.account_usage_start);

-- The one way into the tables of usage. Each is written in the order of its key, so instances cannot deadlock.
create or replace function keyward.add_usage(tallies keyward.tally[]) returns void language plpgsql set search_path = '' as $$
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

-- Completes account_usage for one more hour of the past, and returns whether any may be left. It adds what the hour
-- lacks in one snapshot, so counts that arrive meanwhile are neither lost nor doubled.
create function keyward.sum_earlier_usage() returns boolean language plpgsql set search_path = '' as $$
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

revoke execute on function keyward.sum_earlier_usage, keyward.account_usage_complete_from from public;
grant execute on function keyward.account_usage_complete_from to authenticated;
