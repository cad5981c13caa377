ALTER TABLE "keyward"."oauth_grants" ADD COLUMN "resource" text;

-- An access token is remembered with its key's row. So the end of a token or of its grant is noted as a change to that key.
create function keyward.note_grant_change() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  if tg_table_name = 'oauth_grants' then
    insert into keyward.changes (subject) values (old.key_id);
  else
    insert into keyward.changes (subject) select key_id from keyward.oauth_grants where id = old.grant_id;
  end if;
  return null;
end
$$;

create trigger keyward_note_row after update or delete on keyward.oauth_grants for each row execute function keyward.note_grant_change();
create trigger keyward_note_all after truncate on keyward.oauth_grants execute function keyward.note_change();
create trigger keyward_note_row after update or delete on keyward.oauth_records for each row
  when (old.model = 'AccessToken' and old.expires_at > now()) execute function keyward.note_grant_change();
create trigger keyward_note_all after truncate on keyward.oauth_records execute function keyward.note_change();
alter table keyward.oauth_grants enable always trigger keyward_note_row, enable always trigger keyward_note_all;
alter table keyward.oauth_records enable always trigger keyward_note_row, enable always trigger keyward_note_all;

create or replace function keyward.watched_tables() returns oid[] language sql stable
  return array['keyward.user_api_keys'::regclass, 'keyward.accounts'::regclass, 'keyward.plans'::regclass,
    'keyward.oauth_grants'::regclass, 'keyward.oauth_records'::regclass, 'keyward.changes'::regclass]::oid[];

revoke execute on function keyward.note_grant_change from public;
