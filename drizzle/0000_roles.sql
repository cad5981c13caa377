-- A Supabase project has these roles; embedded Auth does not create them.
do $$
declare
  name text;
begin
  foreach name in array array['anon', 'authenticated'] loop
    if not exists (select from pg_roles where rolname = name) then
      execute format('create role %I nologin noinherit', name);
    end if;
  end loop;
  -- Key management switches to this role.
  if not pg_has_role('authenticated', 'member') then
    grant authenticated to current_user;
  end if;
end
$$;
