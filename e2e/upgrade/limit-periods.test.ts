import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startEmptyDatabase } from "../support/bare-database";
import { ROOT } from "../support/programs";

test("a line whose windows already differ at the upgrade counts them apart, when asked as 0.1.0 asks", async () => {
  await using database = await startEmptyDatabase();
  const { sql } = database;
  const files = readdirSync(join(ROOT, "drizzle")).filter((name) => name.endsWith(".sql"));
  async function apply(names) {
    for (const name of names) await sql.unsafe(readFileSync(join(ROOT, "drizzle", name), "utf8"));
  }
  async function admits(windowSeconds) {
    const [{ admitted }] = await sql`select admitted from keyward.spend(
      '{1}', '{1}', '{old}', '{2}', array[${windowSeconds}::int], '{null}', '{null}')`;
    return admitted;
  }
  await apply(files.slice(0, 4));
  await sql`with account as (insert into keyward.accounts (kind) values ('service') returning id)
    insert into keyward.user_api_keys
      (id, lineage_id, account_id, space, key_prefix, key_tail, lookup, key_hash, replaced_by, expires_at, rate_limit)
    select k.id, 'old', account.id, 'api', '', '', gen_random_uuid(), '', successor, now() + interval '1 day',
      jsonb_build_object('limit', 2, 'windowSeconds', seconds)
    from account, (values ('old', 'new', 3600), ('new', null, 60)) k (id, successor, seconds)`;
  expect([await admits(3600), await admits(3600)]).toEqual([true, true]);
  await apply(files.slice(4));
  await sql`update keyward.counters set window_started_at = window_started_at - interval '61 seconds'`;
  expect([await admits(60), await admits(3600)]).toEqual([true, false]);
});
