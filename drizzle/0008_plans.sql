CREATE TABLE "keyward"."plans" (
	"id" text PRIMARY KEY NOT NULL,
	"name" text NOT NULL,
	"is_default" boolean DEFAULT false NOT NULL,
	"billable" boolean DEFAULT false NOT NULL,
	"scopes" text[],
	"rate_limit" jsonb,
	"quota" jsonb,
	"max_active_keys" integer,
	"metadata" jsonb,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."plans" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD COLUMN "plan_id" text;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD COLUMN "metadata" jsonb;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD COLUMN "refill_day" integer;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "quota_period" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE UNIQUE INDEX "plans_one_default" ON "keyward"."plans" USING btree ("is_default") WHERE is_default;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD CONSTRAINT "accounts_plan_id_plans_id_fk" FOREIGN KEY ("plan_id") REFERENCES "keyward"."plans"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "accounts_by_plan" ON "keyward"."accounts" USING btree ("plan_id");

-- The lock keeps the plan from being deleted before the new account is in.
create function keyward.default_plan() returns text language sql security definer set search_path = '' as $$
  select id from keyward.plans where is_default for key share
$$;

-- Set apart from adding the column, so that existing accounts stay as they are.
alter table keyward.accounts alter column plan_id set default keyward.default_plan();

-- What is in force for an account: its own limits where it has them, else its plan's. Always one row.
create function keyward.terms_of(account keyward.accounts)
  returns table (scopes text[], rate_limit jsonb, quota jsonb, max_active_keys int, billable boolean, plan jsonb)
  language sql stable as $$
  select coalesce(account.scopes, p.scopes), coalesce(account.rate_limit, p.rate_limit), coalesce(account.quota, p.quota),
    coalesce(account.max_active_keys, p.max_active_keys), coalesce(p.billable, false),
    case when p.id is not null then jsonb_build_object('id', p.id, 'name', p.name, 'metadata', p.metadata) end
  from (select) one left join keyward.plans p on p.id = account.plan_id
$$;

-- The refill day of the month that begins at `month`, or its last day if it is too short.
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

create trigger add_plan_counter after insert or update of plan_id on keyward.accounts for each row
  when (new.plan_id is not null) execute function keyward.add_counter();

-- A plan seldom changes, and then for most accounts, so instances forget every key.
create function keyward.note_plan_change() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  insert into keyward.changes (subject) values (null);
  return null;
end
$$;

create trigger keyward_note_row after update or delete on keyward.plans for each row execute function keyward.note_plan_change();
create trigger keyward_note_all after truncate on keyward.plans execute function keyward.note_plan_change();
alter table keyward.plans enable always trigger keyward_note_row, enable always trigger keyward_note_all;

-- The tables of ours that must have both keyward_note triggers for a row to be remembered.
create function keyward.watched_tables() returns oid[] language sql stable
  return array['keyward.user_api_keys'::regclass, 'keyward.accounts'::regclass, 'keyward.plans'::regclass,
    'keyward.changes'::regclass]::oid[];

-- As before, over keyward.watched_tables.
create or replace function keyward.changes_since(seen_place text, seen_run text, seen_triggers text) returns json
language plpgsql stable set search_path = '' set enable_seqscan = off set plan_cache_mode = force_generic_plan
set jit = off as $$
declare
  place pg_snapshot := pg_current_snapshot();
  run text := keyward.server_run();
  watched oid[] := keyward.watched_tables();
  seen pg_snapshot;
  triggers text;
  ours int;
  theirs int;
  subjects text[];
begin
  select string_agg(xmin::text, ' ' order by oid),
         count(*) filter (where tgrelid <> 'auth.users'::regclass and tgenabled = 'A'),
         count(*) filter (where tgrelid = 'auth.users'::regclass and tgenabled in ('A', 'O'))
    into triggers, ours, theirs
    from pg_catalog.pg_trigger
    where tgname between 'keyward_note_all' and 'keyward_note_row' and tgrelid = any (watched || 'auth.users'::regclass::oid);
  if run = seen_run and triggers = seen_triggers then
    seen := seen_place;
    if pg_snapshot_xmax(place) >= pg_snapshot_xmax(seen)
      and (select xid from keyward.changes_pruned limit 1) < pg_snapshot_xmin(seen) then
      subjects := array(
        select subject from keyward.changes where xid >= pg_snapshot_xmax(seen)
        union all
        select subject from keyward.changes where xid = any (array(select pg_snapshot_xip(seen)))
        limit 5000);
      if cardinality(subjects) = 5000 or array_position(subjects, null) is not null then
        subjects := null;
      end if;
    end if;
  end if;
  return json_build_array(place::text, run, coalesce(triggers, ''),
    case when ours < 2 * cardinality(watched) then 'nothing' when theirs = 0 then 'keys' else 'all' end, subjects);
end
$$;

revoke execute on function keyward.default_plan, keyward.note_plan_change from public;
