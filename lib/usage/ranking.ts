// Ranks accounts by their units over any range of days, if possible without adding up every account.
import { type SQL, sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";
import { firstOfMonth, utcDate } from "@/lib/policy/periods";

/** The days or the months from `from` until before `to`. */
type DateRange = { span: "day" | "month"; from: string; to: string };

/** Where an account stands in the ranking. A page begins after the last position of the one before. */
export type Position = { units: string; accountId: string };
export type Ranking = { from: string; to: string; after?: Position; limit: number };

/** How far down each day and month to read, in pages, on the first and second try. The third reads every account. */
const DEPTHS_IN_PAGES = [2, 20];

/**
 * Splits a range into whole months and the days on either side, so that it takes few rows of totals. A range that
 * reaches past today is extended to the end of this month, which then needs only the month's row.
 */
function splitRange(from: string, end: string): DateRange[] {
  const to = end > utcDate(Date.now()) ? firstOfMonth(Date.now(), 1) : end;
  const monthsFrom = from.endsWith("-01") ? from : firstOfMonth(from, 1);
  const monthsTo = firstOfMonth(to);
  const hasWholeMonths = monthsFrom < monthsTo;
  const all: DateRange[] = hasWholeMonths
    ? [
        { span: "day", from, to: monthsFrom },
        { span: "month", from: monthsFrom, to: monthsTo },
        { span: "day", from: monthsTo, to },
      ]
    : [{ span: "day", from, to }];
  return all.filter((range) => range.from < range.to);
}

function startsIn({ span, from, to }: DateRange): string[] {
  const starts = [];
  for (let start = from; start < to; ) {
    starts.push(start);
    start = span === "month" ? firstOfMonth(start, 1) : utcDate(Date.parse(start) + 86_400_000);
  }
  return starts;
}

/** Every single day and month in the ranges. */
function periodsOf(ranges: DateRange[]): { span: DateRange["span"]; start: string }[] {
  return ranges.flatMap((range) => startsIn(range).map((start) => ({ span: range.span, start })));
}

function rowsIn(ranges: DateRange[], where: SQL = sql`true`): SQL {
  const parts = ranges.map(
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
 * Adds up only the accounts that are among the top `depth` of some day or month: Fagin's threshold algorithm. Any other
 * account has, in each day or month, at most the units of the last account read there. `bound` is the sum of those,
 * so a page whose accounts all have more than `bound` is certainly right. It is null if no account was left unread.
 */
function totalsOfLeaders(ranges: DateRange[], depth: number): SQL {
  return sql`
    with tops as materialized (
      select piece.span, piece.start, top.*
      from json_to_recordset(${JSON.stringify(periodsOf(ranges))}::json) piece (span text, start date), lateral (
        select account_id, units from keyward.account_totals t where t.span = piece.span and t.start = piece.start
        order by units desc limit ${depth}) top)
    select leader.account_id, total.*, (select sum(least) from (
        select min(units) as least from tops group by span, start having count(*) = ${depth}) cut) as bound
    from (select distinct account_id from tops) leader, lateral (
      select sum(requests) as requests, sum(units) as units
      from (${rowsIn(ranges, sql`account_id = leader.account_id`)}) pieces) total`;
}

/** Every account's totals from `from` until before `to`, in no order. Undefined if that range holds no day. */
export function allTotals(from: string, to: string): SQL | undefined {
  const ranges = splitRange(from, to);
  const [only, ...more] = periodsOf(ranges);
  if (!only) return undefined;
  // A single day or month is matched with `=` and not as a range, so that the index can give the order by units.
  if (more.length === 0)
    return sql`select account_id, requests, units, null as bound from keyward.account_totals
      where span = ${only.span} and start = ${only.start}`;
  return sql`select account_id, sum(requests) as requests, sum(units) as units, null as bound
    from (${rowsIn(ranges)}) pieces group by 1`;
}

/**
 * One page of accounts, largest first. `describe` wraps a query with the columns `account_id`, `requests`, `units` and
 * `bound`. It must keep the order, and return `units` and `bound`.
 */
export async function rankAccounts<Row extends { units: number }>(
  db: Db,
  ranking: Ranking,
  describe: (page: SQL) => SQL,
): Promise<(Row & { bound: string | null })[]> {
  const { from, to, limit } = ranking;
  const ranges = splitRange(from, to);
  const read = async (totals: SQL): Promise<(Row & { bound: string | null })[]> =>
    db.execute(describe(pageOf(totals, ranking))) as never;
  const everyAccount = allTotals(from, to);
  if (!everyAccount) return [];
  if (periodsOf(ranges).length === 1) return read(everyAccount);
  for (const pages of DEPTHS_IN_PAGES) {
    const rows = await read(totalsOfLeaders(ranges, pages * limit));
    const last = rows.at(-1);
    if (!last) continue;
    const hasReadEveryAccount = last.bound === null;
    const beatsEveryUnread = rows.length === limit && last.units > Number(last.bound);
    if (hasReadEveryAccount || beatsEveryUnread) return rows;
  }
  return read(everyAccount);
}
