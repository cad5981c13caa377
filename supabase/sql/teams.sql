-- Teams. The policies in supabase/schema call the first two functions. A session acts in a team by naming it in the
-- setting `keyward.team_id`.

-- The session's role in that team. Null if no team is named, or if the session's account is not a member of it.
create function keyward.acting_role() returns text
language plpgsql stable security definer set search_path = '' as $$
declare
  team uuid := nullif(current_setting('keyward.team_id', true), '');
begin
  if team is null then return null; end if;
  return (select role from keyward.team_members where team_id = team and account_id = auth.uid());
end
$$;

-- The account whose rows the session sees: its own, or that team's. Null for a team that it is not a member of.
create function keyward.acting_account() returns uuid
language plpgsql stable security definer set search_path = '' as $$
declare
  team uuid := nullif(current_setting('keyward.team_id', true), '');
begin
  return case when team is null then auth.uid() when keyward.acting_role() is not null then team end;
end
$$;

-- Revokes the keys of a member who is deleted in Supabase, or removed in plain SQL. When Keyward removes a member, it has
-- revoked their keys already.
create function keyward.revoke_members_keys() returns trigger
language plpgsql security definer set search_path = '' as $$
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

create trigger revoke_keys after delete on keyward.team_members for each row
  execute function keyward.revoke_members_keys();
