-- A key's state, and what follows when a key is revoked or rotated.

-- It goes by the statement's time. now() is when the transaction began, which may be long before it got its locks.
create function keyward.key_status(revoked_at timestamptz, enabled boolean, expires_at timestamptz)
  returns text language sql stable
  return case
    when revoked_at is not null then 'revoked'
    when not enabled then 'disabled'
    when expires_at <= statement_timestamp() then 'expired'
    else 'active'
  end;

-- Whether an admin has suspended an account, or Supabase Auth has banned or deleted its user.
create function keyward.is_blocked(suspended boolean, banned_until timestamptz, deleted_at timestamptz)
  returns boolean language sql stable
  return suspended or deleted_at is not null or coalesce(banned_until > now(), false);

create function keyward.refuse_unrevoke() returns trigger
language plpgsql set search_path = '' as $$
begin
  raise insufficient_privilege using message = 'permission denied: revocation is permanent';
end
$$;

create trigger revocation_is_permanent before update of revoked_at on keyward.user_api_keys for each row
  when (old.revoked_at is not null and new.revoked_at is distinct from old.revoked_at)
  execute function keyward.refuse_unrevoke();

-- A connected OAuth app never sees its key, so nobody could give it the new one. A rotation moves its grant there.
create function keyward.move_apps() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
  update keyward.oauth_grants g set key_id = successor.id
    from keyward.user_api_keys successor
    where successor.id = new.replaced_by and successor.account_id = new.account_id
      and g.key_id in (new.id, old.replaced_by);
  return null;
end
$$;

create trigger move_apps after update of replaced_by on keyward.user_api_keys for each row
  when (new.replaced_by is distinct from old.replaced_by)
  execute function keyward.move_apps();
