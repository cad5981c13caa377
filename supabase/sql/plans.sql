-- Plans, and the limits that an account gets from its plan.

-- The lock keeps the plan from being deleted before the new account is committed.
create function keyward.default_plan() returns text
language sql security definer set search_path = '' as $$
  select id from keyward.plans where is_default for key share
$$;

alter table keyward.accounts alter column plan_id set default keyward.default_plan();

-- An account's effective limits: its own where it has them, or else its plan's. It always returns one row.
create function keyward.terms_of(account keyward.accounts)
  returns table (scopes text[], rate_limit jsonb, quota jsonb, max_active_keys int, billable boolean, plan jsonb)
language sql stable as $$
  select coalesce(account.scopes, p.scopes), coalesce(account.rate_limit, p.rate_limit), coalesce(account.quota, p.quota),
    coalesce(account.max_active_keys, p.max_active_keys), coalesce(p.billable, false),
    case when p.id is not null then jsonb_build_object('id', p.id, 'name', p.name, 'metadata', p.metadata) end
  from (select) one left join keyward.plans p on p.id = account.plan_id
$$;
