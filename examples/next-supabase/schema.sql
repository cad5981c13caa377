create table public.orders (
  id bigint generated always as identity primary key,
  user_id uuid not null default auth.uid() references auth.users on delete cascade,
  item text not null
);
alter table public.orders enable row level security;
grant select, insert on public.orders to authenticated;
create policy "own orders" on public.orders to authenticated using (user_id = auth.uid());
