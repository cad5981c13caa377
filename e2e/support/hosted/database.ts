const ROLE = "hosted_postgres";

/** What the stand-in needs beside Lite's tables. */
export async function addAuthTables(sql) {
  await sql.unsafe(`
    create schema if not exists extensions;
    create extension pgcrypto schema extensions;
    create table auth.mfa_factors (
      id uuid primary key default gen_random_uuid(),
      user_id uuid not null references auth.users on delete cascade,
      factor_type text not null,
      status text not null default 'verified',
      friendly_name text,
      secret text,
      phone text,
      created_at timestamptz not null default now(),
      updated_at timestamptz not null default now());
    create table auth.one_time_tokens (
      user_id uuid not null references auth.users on delete cascade,
      token_type text not null,
      token_hash text not null,
      primary key (user_id, token_type));
    create index on auth.one_time_tokens using hash (token_hash)`);
}

/** In supabase/postgres: initial-schema, demote-postgres, revoke_admin_roles_from_postgres and grant_with_admin. */
const ROLES = `
  create role anon nologin noinherit;
  create role authenticated nologin noinherit;
  create role service_role nologin noinherit bypassrls;
  create role supabase_auth_admin nologin noinherit;
  create role ${ROLE} login createdb createrole replication bypassrls password 'secret';
  grant anon, authenticated, service_role to ${ROLE} with admin option;
  grant all on database postgres to ${ROLE};
  grant all on schema public, extensions to ${ROLE};
  alter schema auth owner to supabase_auth_admin;
  grant usage on schema auth to ${ROLE}, anon, authenticated, service_role`;

/** Auth's migration enable_rls_update_grants lets the role pass on SELECT, and nothing else. */
const protect = (table) => `
  alter table auth.${table} owner to supabase_auth_admin, enable row level security;
  grant all on auth.${table} to ${ROLE};
  grant select on auth.${table} to ${ROLE} with grant option`;

/** Auth writes the nil UUID to instance_id itself. Lite does not know the column, hence the default. */
const usersTable = (count) => `
  alter table auth.users add instance_id uuid default '00000000-0000-0000-0000-000000000000';
  drop index auth.users_email_partial_key, auth.identities_email_idx;
  insert into auth.users (id, email, email_confirmed_at)
    select lpad(to_hex(n), 32, '0')::uuid, 'user' || n || '@example.com', now() from generate_series(1, ${count}) n;
  create unique index users_email_partial_key on auth.users (email) where is_sso_user = false;
  create index users_instance_id_email_idx on auth.users (instance_id, lower(email));
  create index users_instance_id_idx on auth.users (instance_id);
  create index identities_email_idx on auth.identities (email text_pattern_ops);
  analyze auth.users`;

/** Returns the URL of a role like the hosted `postgres`. That name is the superuser's here. */
export async function makeHosted(sql, superuserUrl, userCount) {
  const tables = await sql`select tablename from pg_tables where schemaname = 'auth'`;
  await sql.unsafe([ROLES, usersTable(userCount), ...tables.map(({ tablename }) => protect(tablename))].join(";"));
  return Object.assign(new URL(superuserUrl), { username: ROLE, password: "secret" }).href;
}
