import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { utcDate } from "../../lib/policy/periods";
import { listTotals } from "../../lib/usage/totals";
import { startBareDatabase } from "../support/bare-database";

const DAYS = 100;
const daysAgo = (days) => utcDate(Date.now() - days * 86_400_000);

let database;

beforeAll(async () => {
  database = await startBareDatabase();
}, 60_000);

afterAll(() => database.stop());

/** Each makes the units of account `n` on day `d`. */
const SHAPES = {
  "a few large customers": "100000 / n + d % 3",
  "all alike": "5",
  "no pattern": "abs(hashint4(n * 1000 + d)) % 100",
  "one that is never first on any day": "case when n = 1 then 50 when n % 25 = d % 25 then 100 else 0 end",
};

test.each(Object.entries(SHAPES))(
  "the export's pages are the true ranking of any range, with %s",
  async (_name, units) => {
    const { sql } = database;
    await sql.unsafe(`truncate keyward.account_totals;
    create or replace view made as select md5(n::text)::uuid as id, (now() at time zone 'UTC')::date - d as day, ${units} as units
      from generate_series(1, 200) n, generate_series(0, ${DAYS}) d where (n + d) % 7 <> 0;
    select keyward.add_usage(array(
      select (id, null, 'valid', day::timestamp at time zone 'UTC', 1, 1, units, now(), null)::keyward.tally from made))`);
    const day = fc.integer({ min: -5, max: DAYS + 5 }).map(daysAgo);
    const bound = fc.oneof(
      day,
      day.map((date) => `${date.slice(0, 8)}01`),
    );
    const property = fc.asyncProperty(bound, bound, fc.constantFrom(1, 2, 5, 80), async (one, other, limit) => {
      const [from, to] = [one, other].sort();
      const truth = await sql`select id as "accountId", count(*)::int as requests, sum(units)::int as units from made
      where day >= ${from}::text::date and day < ${to}::text::date group by id order by 3 desc, 1 desc limit ${limit * 3}`;
      const found = [];
      let cursor;
      for (let page = 0; page < 3 && (page === 0 || cursor); page++) {
        const { items, nextCursor } = await listTotals({ from, to, limit, cursor });
        found.push(...items);
        cursor = nextCursor;
      }
      expect(found).toMatchObject([...truth]);
    });
    await fc.assert(property, { seed: 15, numRuns: 20 });
  },
);
