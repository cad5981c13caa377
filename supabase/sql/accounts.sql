-- Finding users, and the events about accounts.

-- The users who have this lower-case email. With SSO there can be several.
--
-- Hosted Auth's unique index on email leaves SSO users out, and its other index needs the instance id. Embedded Auth has
-- neither SSO nor that column. PL/pgSQL plans a query only when it reaches it, so one text serves both.
create function keyward.users_of_email(wanted text) returns uuid[]
language plpgsql stable set search_path = '' as $$
begin
  if not exists (select from pg_attribute where attrelid = 'auth.users'::regclass and attname = 'instance_id') then
    return array(select id from auth.users where email = wanted and is_sso_user = false order by id);
  end if;
  return array(
    select id from auth.users
    where (email = wanted and is_sso_user = false)
      or (instance_id = '00000000-0000-0000-0000-000000000000' and lower(email) = wanted)
    order by id);
end
$$;

-- An account as its events describe it.
create function keyward.describe_account(account keyward.accounts) returns jsonb
language sql stable set search_path = '' as $$
  select jsonb_build_object(
    'accountId', account.id, 'kind', account.kind, 'externalId', account.external_id, 'name', account.name,
    'email', (select email from auth.users where id = account.user_id), 'plan', account.plan_id,
    'suspended', account.suspended, 'metadata', account.metadata, 'refillDay', account.refill_day,
    'scopes', t.scopes, 'rateLimit', t.rate_limit, 'quota', t.quota, 'maxActiveKeys', t.max_active_keys)
  from keyward.terms_of(account) t
$$;

-- Raises an account's events, if a webhook wants them. It is a trigger because accounts also come from imports, and are
-- deleted together with their Supabase user.
create function keyward.announce_account() returns trigger
language plpgsql security definer set search_path = '' as $$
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

create trigger announce after insert or delete on keyward.accounts for each row
  execute function keyward.announce_account();

create trigger announce_change after update on keyward.accounts for each row
  when (old.* is distinct from new.*)
  execute function keyward.announce_account();
