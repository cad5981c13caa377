CREATE TABLE "keyward"."credit_entries" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "keyward"."credit_entries_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"account_id" uuid NOT NULL,
	"amount" bigint NOT NULL,
	"balance" bigint NOT NULL,
	"reference" text NOT NULL,
	"note" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "credit_entries_reference" UNIQUE("account_id","reference")
);
--> statement-breakpoint
ALTER TABLE "keyward"."credit_entries" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."notices" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "keyward"."notices_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"type" text NOT NULL,
	"account_id" uuid NOT NULL,
	"data" jsonb NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."notices" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."settlements" (
	"id" uuid PRIMARY KEY NOT NULL,
	"cost" bigint NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."settlements" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."mails" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"sealed" text NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"due_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."mails" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."account_totals" (
	"account_id" uuid NOT NULL,
	"span" text COLLATE "C" NOT NULL,
	"start" date NOT NULL,
	"requests" bigint NOT NULL,
	"units" bigint NOT NULL,
	CONSTRAINT "account_totals_account_id_span_start_pk" PRIMARY KEY("account_id","span","start")
);
--> statement-breakpoint
ALTER TABLE "keyward"."account_totals" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."deleted_accounts" (
	"id" uuid PRIMARY KEY NOT NULL,
	"external_id" text,
	"name" text,
	"plan_id" text,
	"deleted_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."deleted_accounts" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."keyless_usage" (
	"account_id" uuid NOT NULL,
	"code" text COLLATE "C" NOT NULL,
	"hour" timestamp (3) with time zone NOT NULL,
	"count" bigint NOT NULL,
	"units" bigint NOT NULL,
	CONSTRAINT "keyless_usage_account_id_code_hour_pk" PRIMARY KEY("account_id","code","hour")
);
--> statement-breakpoint
ALTER TABLE "keyward"."keyless_usage" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."traffic" (
	"hour" timestamp (3) with time zone NOT NULL,
	"code" text COLLATE "C" NOT NULL,
	"count" bigint NOT NULL,
	"units" bigint NOT NULL,
	CONSTRAINT "traffic_hour_code_pk" PRIMARY KEY("hour","code")
);
--> statement-breakpoint
ALTER TABLE "keyward"."traffic" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."unit_journal" (
	"spent_at" timestamp (3) with time zone NOT NULL,
	"is_correction" boolean NOT NULL,
	"account_ids" uuid[] NOT NULL,
	"key_ids" text[] NOT NULL,
	"units" bigint[] NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."unit_journal" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "quota_noticed" bigint DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "credits" bigint;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "credits_granted" bigint;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "credits_noticed" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD COLUMN "noticed_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "keyward"."key_usage" ADD COLUMN "units" bigint DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."webhooks" ADD COLUMN "paused" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."credit_entries" ADD CONSTRAINT "credit_entries_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."keyless_usage" ADD CONSTRAINT "keyless_usage_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "credit_entries_by_account" ON "keyward"."credit_entries" USING btree ("account_id","id");--> statement-breakpoint
CREATE INDEX "mails_by_due" ON "keyward"."mails" USING btree ("due_at");--> statement-breakpoint
CREATE INDEX "account_totals_by_units" ON "keyward"."account_totals" USING btree ("span","start","units","account_id");--> statement-breakpoint
CREATE INDEX "keyless_usage_by_hour" ON "keyward"."keyless_usage" USING btree ("hour");--> statement-breakpoint
CREATE INDEX "counters_by_notice" ON "keyward"."counters" USING btree ("noticed_at") WHERE noticed_at is not null;--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."keyless_usage" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select auth.uid()));

grant select on keyward.keyless_usage to authenticated;
-- A batch's row is read once and deleted, so compressing it would be wasted.
alter table keyward.unit_journal set (toast_tuple_target = 8160);

-- An account as its events describe it.
create function keyward.describe_account(account keyward.accounts) returns jsonb language sql stable as $$
  select jsonb_build_object(
    'accountId', account.id, 'kind', account.kind, 'externalId', account.external_id, 'name', account.name,
    'email', (select email from auth.users where id = account.user_id), 'plan', account.plan_id,
    'suspended', account.suspended, 'metadata', account.metadata, 'refillDay', account.refill_day,
    'scopes', t.scopes, 'rateLimit', t.rate_limit, 'quota', t.quota, 'maxActiveKeys', t.max_active_keys)
  from keyward.terms_of(account) t
$$;

-- A trigger, since accounts also come from imports and go with their Supabase user.
create function keyward.announce_account() returns trigger language plpgsql security definer set search_path = '' as $$
declare
  event text := case tg_op when 'INSERT' then 'account.created' when 'UPDATE' then 'account.updated' else 'account.deleted' end;
  account keyward.accounts := case when tg_op = 'DELETE' then old else new end;
begin
  if exists (select from keyward.webhooks where enabled and event = any (events)) then
    insert into keyward.notices (type, account_id, data) values (event, account.id, keyward.describe_account(account));
  end if;
  return null;
end
$$;

create trigger announce after insert or delete on keyward.accounts for each row execute function keyward.announce_account();
create trigger announce_change after update on keyward.accounts for each row
  when (old.* is distinct from new.*) execute function keyward.announce_account();

create function keyward.remember_account() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  delete from keyward.deleted_accounts where id = old.id;
  insert into keyward.deleted_accounts (id, external_id, name, plan_id) values (old.id, old.external_id, old.name, old.plan_id);
  return null;
end
$$;

create trigger remember after delete on keyward.accounts for each row execute function keyward.remember_account();

-- Requests of one key, outcome and hour. A null key is a user who has none, and a null account an unknown key.
-- `requests` is the part of `count` that an invoice shows: accepted, and not key management.
create type keyward.tally as (
  account_id uuid, key_id text, code text, hour timestamptz, count bigint, requests bigint, units bigint,
  last_at timestamptz, last_ip text);

-- The one way into the tables of usage. Each is written in the order of its key, so instances cannot deadlock.
create function keyward.add_usage(tallies keyward.tally[]) returns void language plpgsql set search_path = '' as $$
begin
  insert into keyward.key_usage as u (key_id, code, hour, count, units, last_at, last_ip)
    select k.id, t.code collate "C", t.hour, t.count, t.units, t.last_at, t.last_ip
    from unnest(tallies) t, lateral (select id from keyward.user_api_keys where id = t.key_id limit 1) k
    order by 1, 2, 3
    on conflict (key_id, code, hour) do update set
      count = u.count + excluded.count, units = u.units + excluded.units, last_at = greatest(u.last_at, excluded.last_at),
      last_ip = case when excluded.last_at >= u.last_at then coalesce(excluded.last_ip, u.last_ip)
        else coalesce(u.last_ip, excluded.last_ip) end;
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

-- Moves all that the journal held when it was called into the tables of usage. It writes nothing if that is nothing.
create function keyward.fold_journal() returns void language plpgsql set search_path = '' as $$
declare
  tallies keyward.tally[];
begin
  if not exists (select from keyward.unit_journal) then return; end if;
  perform pg_advisory_xact_lock(hashtext('keyward journal'));
  with taken as (delete from keyward.unit_journal returning *)
  select array_agg((account_id, key_id, 'valid', hour, requests, requests, units, last_at, null)::keyward.tally) into tallies
    from (
      select e.account_id, e.key_id, j.hour, count(*) filter (where not j.is_correction) as requests,
        sum(e.units) as units, max(j.spent_at) as last_at
      from (select *, date_trunc('hour', spent_at, 'UTC') as hour from taken offset 0) j,
        unnest(j.account_ids, j.key_ids, j.units) e (account_id, key_id, units)
      group by 1, 2, 3) totals;
  perform keyward.add_usage(tallies);
end
$$;

revoke execute on function keyward.describe_account, keyward.announce_account, keyward.remember_account,
  keyward.add_usage, keyward.fold_journal from public;
