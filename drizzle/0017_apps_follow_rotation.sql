-- A connected app never sees its key, so nobody could give it the new one. It moves there with the rotation.
create function keyward.move_apps() returns trigger language plpgsql security definer set search_path = '' as $$
begin
  update keyward.oauth_grants g set key_id = successor.id
    from keyward.user_api_keys successor
    where successor.id = new.replaced_by and successor.account_id = new.account_id
      and g.key_id in (new.id, old.replaced_by);
  return null;
end
$$;

create trigger move_apps after update of replaced_by on keyward.user_api_keys for each row
  when (new.replaced_by is distinct from old.replaced_by) execute function keyward.move_apps();

revoke execute on function keyward.move_apps from public;
