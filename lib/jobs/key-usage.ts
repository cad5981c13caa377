import { type SQL, sql } from "drizzle-orm";

/**
 * Deletes up to `limit` of the oldest usage rows from `since` until before `cutoff`. It returns how many, and the last
 * hour among them, from which the next statement can go on.
 *
 * A key's newest row of accepted requests also records its last use, which must be kept. That row is moved to the hour
 * `-infinity`, so that later sweeps do not have to read past it. It is deleted once a sweep finds a later use.
 */
export function deleteOldKeyUsage(since: string, cutoff: SQL, limit: number): SQL {
  return sql`
    with deleted as (
      delete from keyward.key_usage where ctid = any (array(
        select ctid from keyward.key_usage where hour >= ${since} and hour < ${cutoff}
        order by hour limit ${limit} for update skip locked))
      returning key_id, code, hour, last_at, last_ip),
    uses as (
      select newest.*, later.hour is not null as is_outdated
      from (select distinct on (key_id) * from deleted where code = 'valid' order by key_id, hour desc) newest
      left join lateral (
        select hour from keyward.key_usage
        where key_id = newest.key_id and code = 'valid' and hour > newest.hour limit 1) later on true),
    moved as (
      insert into keyward.key_usage as kept (key_id, code, hour, count, last_at, last_ip)
      select key_id, 'valid', '-infinity', 0, last_at, last_ip from uses where not is_outdated
      on conflict (key_id, code, hour) do update set last_at = excluded.last_at, last_ip = excluded.last_ip
        where excluded.last_at >= kept.last_at),
    dropped as (
      delete from keyward.key_usage where ctid = any (array(
        select kept.ctid from uses, lateral (
          select ctid from keyward.key_usage
          where key_id = uses.key_id and code = 'valid' and hour = '-infinity' and last_at <= uses.last_at
          for update skip locked) kept
        where is_outdated)))
    select count(*)::int as count, max(hour)::text as "lastHour" from deleted`;
}
