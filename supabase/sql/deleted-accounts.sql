-- What follows the deletion of an account. Its keys, usage and activity have no foreign key to it, since a cascade would
-- delete all of a large account's rows inside one request. These functions do a foreign key's work in steps.

-- A new row needs its account, and keeps it from being deleted until the transaction ends.
create function keyward.require_account() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  perform from keyward.accounts where id = new.account_id for key share;
  if not found then
    raise foreign_key_violation using message = format('%s: there is no account %s', tg_table_name, new.account_id);
  end if;
  return null;
end
$$;

create trigger require_account after insert or update of account_id on keyward.user_api_keys for each row
  execute function keyward.require_account();

create trigger require_account after insert or update of account_id on keyward.audit_events for each row
  execute function keyward.require_account();

-- Deletes up to about `budget` rows of a deleted account's keys, usage and activity. Returns whether that was all.
-- A key counts as ten rows, since every instance is told of its deletion.
create function keyward.clear_account(account uuid, budget int) returns boolean
language plpgsql set search_path = ''
set enable_seqscan = off set enable_bitmapscan = off set jit = off as $$
declare
  key_ids text[];
  deleted int;
begin
  loop
    key_ids := array(select id from keyward.user_api_keys where account_id = account order by id limit 20);
    exit when cardinality(key_ids) = 0;
    delete from keyward.key_usage where ctid = any (array(
      select ctid from keyward.key_usage where key_id = any (key_ids) limit budget));
    get diagnostics deleted = row_count;
    if deleted = budget then return false; end if;
    delete from keyward.user_api_keys where id = any (key_ids);
    budget := budget - deleted - 10 * cardinality(key_ids);
    if budget <= 0 then return false; end if;
  end loop;

  delete from keyward.account_usage where ctid = any (array(
    select ctid from keyward.account_usage where account_id = account limit budget));
  get diagnostics deleted = row_count;
  budget := budget - deleted;

  delete from keyward.audit_events where ctid = any (array(
    select ctid from keyward.audit_events where account_id = account order by id limit budget));
  get diagnostics deleted = row_count;
  return deleted < budget;
end
$$;

-- A small account is cleared with its deletion, and a large one is left to a job. Its keys stop working at once either
-- way, since a key is only ever read together with its account.
create function keyward.clear_after_account() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  if tg_op = 'TRUNCATE' then
    truncate keyward.user_api_keys, keyward.audit_events, keyward.account_usage, keyward.accounts_to_clear cascade;
  elsif not keyward.clear_account(old.id, 5000) then
    insert into keyward.accounts_to_clear values (old.id) on conflict do nothing;
    -- A team's members would otherwise see these connected apps on their own pages until the job has run.
    delete from keyward.oauth_grants g using keyward.user_api_keys k where k.id = g.key_id and k.account_id = old.id;
  end if;
  return null;
end
$$;

create trigger clear_rows after delete on keyward.accounts for each row
  execute function keyward.clear_after_account();

create trigger clear_all after truncate on keyward.accounts
  execute function keyward.clear_after_account();

-- One step of that job. Returns whether there was anything to do.
create function keyward.clear_deleted_accounts(budget int) returns boolean
language plpgsql set search_path = '' as $$
declare
  account uuid;
begin
  select id into account from keyward.accounts_to_clear limit 1 for update skip locked;
  if not found then return false; end if;
  if keyward.clear_account(account, budget) then
    delete from keyward.accounts_to_clear where id = account;
  end if;
  return true;
end
$$;

-- An account can come back under the same id, as a Supabase user's does. That must not bring its old keys back.
create function keyward.clear_before_reuse() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  delete from keyward.accounts_to_clear where id = new.id;
  if found then
    while not keyward.clear_account(new.id, 100000) loop end loop;
  end if;
  return null;
end
$$;

create trigger clear_before_reuse after insert on keyward.accounts for each row
  execute function keyward.clear_before_reuse();

-- An account's totals outlive it, for its last invoice. This keeps the names that the export shows beside them.
create function keyward.remember_account() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  delete from keyward.deleted_accounts where id = old.id;
  insert into keyward.deleted_accounts (id, external_id, name, plan_id) values (old.id, old.external_id, old.name, old.plan_id);
  return null;
end
$$;

create trigger remember after delete on keyward.accounts for each row
  execute function keyward.remember_account();
