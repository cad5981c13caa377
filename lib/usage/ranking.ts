// Ranks accounts by their units over any range of days, without adding up every account where that can be helped.
import { type SQL, sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";
import { firstOfMonth, utcDate } from "@/lib/policy/periods";

/** The days or the months from `from` until before `to`. */
type Stretch = { span: "day" | "month"; from: string; to: string };

export type Place = { units: string; accountId: string };
export type Ranking = { from: string; to: string; after?: Place; limit: number };

/** How many times a page's size is read off the top of each day and month, before everything is. */
const DEPTHS = [2, 20];

/** Whole months, and the days on either side. A range that reaches past today has the whole of this month. */
function stretchesOf(from: string, end: string): Stretch[] {
  const to = end > utcDate(Date.now()) ? firstOfMonth(Date.now(), 1) : end;
  const first = from.endsWith("-01") ? from : firstOfMonth(from, 1);
  const last = firstOfMonth(to);
  const all: Stretch[] =
    first < last
      ? [
          { span: "day", from, to: first },
          { span: "month", from: first, to: last },
          { span: "day", from: last, to },
        ]
      : [{ span: "day", from, to }];
  return all.filter((stretch) => stretch.from < stretch.to);
}

function startsIn({ span, from, to }: Stretch): string[] {
  const starts = [];
  for (let start = from; start < to; ) {
    starts.push(start);
    start = span === "month" ? firstOfMonth(start, 1) : utcDate(Date.parse(start) + 86_400_000);
  }
  return starts;
}

function piecesOf(stretches: Stretch[]): { span: Stretch["span"]; start: string }[] {
  return stretches.flatMap((stretch) => startsIn(stretch).map((start) => ({ span: stretch.span, start })));
}

function rowsIn(stretches: Stretch[], where: SQL = sql`true`): SQL {
  const parts = stretches.map(
    ({ span, from, to }) => sql`select account_id, requests, units from keyward.account_totals
      where ${where} and span = ${span} and start >= ${from} and start < ${to}`,
  );
  return sql.join(parts, sql` union all `);
}

function pageOf(totals: SQL, { after, limit }: Ranking): SQL {
  const isAfter = after ? sql`(units, account_id) < (${after.units}::bigint, ${after.accountId}::uuid)` : sql`true`;
  return sql`select * from (${totals}) totals where ${isAfter} order by units desc, account_id desc limit ${limit}`;
}

/**
 * Adds up only the accounts that are among the first `depth` of some day or month. No other can have more than the
 * last of each has together, so a page that stays above that sum is certain: Fagin's threshold algorithm.
 */
function leaders(stretches: Stretch[], depth: number): SQL {
  return sql`
    with tops as materialized (
      select piece.span, piece.start, top.*
      from json_to_recordset(${JSON.stringify(piecesOf(stretches))}::json) piece (span text, start date), lateral (
        select account_id, units from keyward.account_totals t where t.span = piece.span and t.start = piece.start
        order by units desc limit ${depth}) top)
    select leader.account_id, total.*, (select sum(least) from (
        select min(units) as least from tops group by span, start having count(*) = ${depth}) cut) as bound
    from (select distinct account_id from tops) leader, lateral (
      select sum(requests) as requests, sum(units) as units
      from (${rowsIn(stretches, sql`account_id = leader.account_id`)}) pieces) total`;
}

/** Every account's totals from `from` until before `to`, in no order. Undefined if that range holds no day. */
export function allTotals(from: string, to: string): SQL | undefined {
  const stretches = stretchesOf(from, to);
  const [only, ...more] = piecesOf(stretches);
  if (!only) return undefined;
  // With `=`, and not a range, the index can give the order by units.
  if (more.length === 0)
    return sql`select account_id, requests, units, null as bound from keyward.account_totals
      where span = ${only.span} and start = ${only.start}`;
  return sql`select account_id, sum(requests) as requests, sum(units) as units, null as bound
    from (${rowsIn(stretches)}) pieces group by 1`;
}

/**
 * One page of accounts, largest first. `describe` wraps a query with the columns `account_id`, `requests`, `units` and
 * `bound`. It must keep the order, and pass the last two on.
 */
export async function rankAccounts<Row extends { units: number }>(
  db: Db,
  ranking: Ranking,
  describe: (page: SQL) => SQL,
): Promise<(Row & { bound: string | null })[]> {
  const { from, to, limit } = ranking;
  const stretches = stretchesOf(from, to);
  const read = async (totals: SQL): Promise<(Row & { bound: string | null })[]> =>
    db.execute(describe(pageOf(totals, ranking))) as never;
  const everyAccount = allTotals(from, to);
  if (!everyAccount) return [];
  if (piecesOf(stretches).length === 1) return read(everyAccount);
  for (const factor of DEPTHS) {
    const rows = await read(leaders(stretches, factor * limit));
    const last = rows.at(-1);
    if (last && (last.bound === null || (rows.length === limit && last.units > Number(last.bound)))) return rows;
  }
  return read(everyAccount);
}
