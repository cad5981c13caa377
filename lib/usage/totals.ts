import { Readable } from "node:stream";
import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { notInSdk } from "@/lib/base/sdk-hints";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { readInBatches } from "@/lib/db/cursor";
import type { Page } from "@/lib/db/paging";
import { csvStream } from "@/lib/http/csv";
import { pageSize } from "@/lib/http/input";
import { firstOfMonth, utcDate } from "@/lib/policy/periods";
import { foldJournal } from "@/lib/verification/count";
import { allTotals, type Position, rankAccounts } from "./ranking";

const CURSOR = /^(\d{1,18})_([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/;

const day = z.iso.date("must be a UTC date such as 2030-01-31");

export const totalsQuerySchema = z
  .object({
    from: day
      .optional()
      .describe("A UTC date, such as 2030-01-31. Default: the first of the month that holds the last day."),
    to: day.optional().describe("A UTC date, which is excluded. Default: tomorrow."),
    limit: pageSize(100),
    cursor: z.string().regex(CURSOR, "must be the nextCursor of an earlier page").optional(),
    format: notInSdk(z.enum(["json", "csv"]).default("json").describe("CSV holds every account, not one page.")),
  })
  .refine(({ from, to }) => !from || !to || from <= to, { path: ["from"], error: "must not be after to" })
  .meta({ id: "TotalsQuery" });

export const accountTotalSchema = z
  .object({
    accountId: z.uuid(),
    externalId: z.string().nullable(),
    email: z.string().nullable(),
    name: z.string().nullable(),
    plan: z.string().nullable().describe("The id of the plan that it is on now."),
    requests: z.int(),
    units: z.int(),
  })
  .meta({ id: "AccountTotal" });

export type AccountTotal = z.output<typeof accountTotalSchema>;
type TotalsQuery = Omit<z.output<typeof totalsQuerySchema>, "format">;

/**
 * The first day whose totals are kept. They are deleted a month at a time, so a month's total always equals its days'.
 */
export function oldestTotal(): string {
  return firstOfMonth(Date.now() - settings().AUDIT_RETENTION_DAYS * 86_400_000);
}

function withNames(page: SQL): SQL {
  return sql`select t.account_id as "accountId", coalesce(a.external_id, d.external_id) as "externalId",
      (select email from auth.users where id = a.user_id and deleted_at is null) as email,
      coalesce(a.name, d.name) as name, coalesce(a.plan_id, d.plan_id) as plan,
      t.requests::float8 as requests, t.units::float8 as units, t.bound
    from (${page}) t left join keyward.accounts a on a.id = t.account_id
      left join keyward.deleted_accounts d on d.id = t.account_id and a.id is null
    order by t.units desc, t.account_id desc`;
}

/** The days that a query asks for, as far as totals are kept. Undefined if none of them can have any. */
function rangeOf({ from, to = "9999-12-31" }: TotalsQuery): { from: string; to: string } | undefined {
  const lastMomentMs = Math.min(Date.now(), Math.max(0, Date.parse(to) - 1));
  const wantedStart = from ?? firstOfMonth(lastMomentMs);
  const start = utcDate(Math.max(Date.parse(wantedStart), Date.parse(oldestTotal())));
  const isAfterThisMonth = start >= firstOfMonth(Date.now(), 1);
  if (start >= to || isAfterThisMonth) return undefined;
  return { from: start, to };
}

/**
 * One page of the accounts that made accepted requests, by units, largest first. It has every unit committed so far.
 */
export async function listTotals(wanted: TotalsQuery): Promise<Page<AccountTotal>> {
  const [, units, accountId] = CURSOR.exec(wanted.cursor ?? "") ?? [];
  const after: Position | undefined = units && accountId ? { units, accountId } : undefined;
  await foldJournal();
  const range = rangeOf(wanted);
  if (!range) return { items: [] };
  const ranking = { ...range, after, limit: wanted.limit + 1 };
  const ranked = await query((db) => rankAccounts<AccountTotal>(db, ranking, withNames));
  const rows = ranked.map(({ bound, ...total }) => total);
  const last = rows.length > wanted.limit ? rows[wanted.limit - 1] : undefined;
  return { items: rows.slice(0, wanted.limit), nextCursor: last && `${last.units}_${last.accountId}` };
}

/**
 * As `listTotals`, but every account, as CSV, from one snapshot, in constant memory. Cancel it if it will not be read.
 */
export async function totalsCsv(wanted: TotalsQuery): Promise<ReadableStream<Uint8Array>> {
  const columns = accountTotalSchema.keyof().options;
  await foldJournal();
  const range = rangeOf(wanted);
  const totals = range && allTotals(range.from, range.to);
  const batches = totals ? readInBatches<AccountTotal>(withNames(totals)) : Readable.from([]);
  return csvStream<AccountTotal>(columns, batches, (row) => columns.map((column) => row[column]));
}
