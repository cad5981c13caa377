CREATE TABLE "keyward"."deleted_teams" (
	"owner_id" uuid NOT NULL,
	"deleted_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."deleted_teams" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."team_invitations" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"team_id" uuid NOT NULL,
	"sender_id" uuid NOT NULL,
	"email" text,
	"role" text NOT NULL,
	"token_hash" text NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "team_invitations_token_hash_unique" UNIQUE("token_hash")
);
--> statement-breakpoint
ALTER TABLE "keyward"."team_invitations" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."team_members" (
	"team_id" uuid NOT NULL,
	"account_id" uuid NOT NULL,
	"role" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "team_members_team_id_account_id_pk" PRIMARY KEY("team_id","account_id"),
	CONSTRAINT "team_members_role" CHECK (role in ('member', 'admin', 'owner'))
);
--> statement-breakpoint
ALTER TABLE "keyward"."team_members" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD COLUMN "awaits_plan" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."audit_events" ADD COLUMN "actor_role" text;--> statement-breakpoint
ALTER TABLE "keyward"."user_api_keys" ADD COLUMN "created_by" uuid;--> statement-breakpoint
ALTER TABLE "keyward"."user_api_keys" ADD COLUMN "shared" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "keyward"."deleted_teams" ADD CONSTRAINT "deleted_teams_owner_id_accounts_id_fk" FOREIGN KEY ("owner_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."team_invitations" ADD CONSTRAINT "team_invitations_sender_fk" FOREIGN KEY ("team_id","sender_id") REFERENCES "keyward"."team_members"("team_id","account_id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."team_members" ADD CONSTRAINT "team_members_team_id_accounts_id_fk" FOREIGN KEY ("team_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."team_members" ADD CONSTRAINT "team_members_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "deleted_teams_by_owner" ON "keyward"."deleted_teams" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "team_invitations_by_sender" ON "keyward"."team_invitations" USING btree ("team_id","sender_id");--> statement-breakpoint
CREATE INDEX "team_members_by_account" ON "keyward"."team_members" USING btree ("account_id");--> statement-breakpoint

-- The session's role in the team that `keyward.team_id` names. Null if that is not set, or it is no member.
create function keyward.acting_role() returns text language plpgsql stable security definer set search_path = '' as $$
declare
  team uuid := nullif(current_setting('keyward.team_id', true), '');
begin
  if team is null then return null; end if;
  return (select role from keyward.team_members where team_id = team and account_id = auth.uid());
end
$$;

-- The account whose rows the session sees: its own, or that team's. Null for a team that it is no member of.
create function keyward.acting_account() returns uuid language plpgsql stable security definer set search_path = '' as $$
declare
  team uuid := nullif(current_setting('keyward.team_id', true), '');
begin
  return case when team is null then auth.uid() when keyward.acting_role() is not null then team end;
end
$$;

CREATE POLICY "select_own" ON "keyward"."team_members" AS PERMISSIVE FOR SELECT TO "authenticated" USING (team_id = (select keyward.acting_account()));--> statement-breakpoint
ALTER POLICY "select_own" ON "keyward"."audit_events" TO authenticated USING (account_id = (select keyward.acting_account()) and coalesce((select keyward.acting_role()) in ('admin', 'owner'), true));--> statement-breakpoint
ALTER POLICY "select_own" ON "keyward"."counters" TO authenticated USING (account_id = (select keyward.acting_account()));--> statement-breakpoint
ALTER POLICY "select_own" ON "keyward"."user_api_keys" TO authenticated USING (account_id = (select keyward.acting_account()));--> statement-breakpoint
ALTER POLICY "insert_own" ON "keyward"."user_api_keys" TO authenticated WITH CHECK (account_id = (select keyward.acting_account()) and ((created_by = (select auth.uid()) and not shared) or (coalesce((select keyward.acting_role()) in ('admin', 'owner'), true) and (shared or created_by is null))));--> statement-breakpoint
ALTER POLICY "update_own" ON "keyward"."user_api_keys" TO authenticated USING (account_id = (select keyward.acting_account()) and ((created_by = (select auth.uid()) and not shared) or coalesce((select keyward.acting_role()) in ('admin', 'owner'), true))) WITH CHECK (account_id = (select keyward.acting_account()) and ((created_by = (select auth.uid()) and not shared) or coalesce((select keyward.acting_role()) in ('admin', 'owner'), true)));--> statement-breakpoint
ALTER POLICY "select_own" ON "keyward"."keyless_usage" TO authenticated USING (account_id = (select keyward.acting_account()));

-- Nobody may write to team_members, so nobody can change a role in SQL.
grant select on keyward.team_members to authenticated;
grant select (created_by, shared) on keyward.user_api_keys to authenticated;

-- For a member who is deleted in Supabase, or removed in SQL. Keyward's own removal has revoked their keys by now.
create function keyward.revoke_members_keys() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  if not exists (select from keyward.accounts where id = old.team_id) then return null; end if;
  with revoked as (
    update keyward.user_api_keys set revoked_at = statement_timestamp()
    where account_id = old.team_id and created_by = old.account_id and not shared and revoked_at is null returning id, name)
  insert into keyward.audit_events (account_id, type, key_id, key_name, details, actor_label, credential)
    select old.team_id, 'key.revoked', id, coalesce(name, 'Unnamed Key'), '{}', 'Its member is gone', 'none' from revoked;
  return null;
end
$$;

create trigger revoke_keys after delete on keyward.team_members for each row execute function keyward.revoke_members_keys();

-- Also records a new email, since its link may be opened where Keyward never sees it.
create or replace function keyward.note_user_change() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  insert into keyward.changes (subject) values (old.id::text);
  if old.email <> new.email and new.deleted_at is null then
    insert into keyward.audit_events (account_id, type, details, actor_label, credential)
      select id, 'email.changed', jsonb_build_object('email', jsonb_build_object('from', old.email, 'to', new.email)),
        'The sign-in service', 'none'
      from keyward.accounts where id = old.id;
  end if;
  return null;
end
$$;

revoke execute on function keyward.revoke_members_keys from public;
