import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { since } from "@/lib/base/sdk-hints";
import { settings } from "@/lib/base/settings";
import { asAccount, type Db, query, type Tenant } from "@/lib/db/client";
import { instant } from "@/lib/http/input";
import { selectKey, unknownKey } from "@/lib/keys/rows";
import { verifyCodeSchema } from "@/lib/policy/view";
import { UNMETERED } from "@/lib/verification/count";

const DAY_MS = 86_400_000;
const CODES = [...verifyCodeSchema.options, UNMETERED];

const timeOrDate = z.union([z.iso.date().transform((day) => `${day}T00:00:00Z`), z.string()]).pipe(instant);

export const usageQuerySchema = z
  .object({
    from: timeOrDate.optional().describe("A time or a UTC date. Default: 24 hours, or by day 30 days, before `to`."),
    to: timeOrDate.optional().describe("Exclusive. Default: now."),
    interval: z.enum(["hour", "day"]).default("hour"),
  })
  .refine(({ from, to }) => !from || !to || from <= to, { path: ["from"], error: "must not be after to" });

export const usageSchema = z
  .object({
    buckets: z.array(
      z.object({
        start: z.iso.datetime(),
        counts: z.partialRecord(verifyCodeSchema, z.int()),
        unmetered: since(
          "0.3.0",
          z
            .int()
            .describe(
              "How many of `counts.valid` are not billed: they managed keys or the account, or were checks that spend nothing.",
            ),
        ),
        units: since("0.2.0", z.int().describe("The summed cost of accepted requests.")),
      }),
    ),
  })
  .meta({ id: "Usage" });

export type UsageQuery = z.output<typeof usageQuerySchema>;
export type Usage = z.output<typeof usageSchema>;

/** `source` has the columns `code`, `hour`, `count` and `units`. */
async function selectUsage(tx: Db, source: SQL, { from, to, interval }: UsageQuery): Promise<Usage> {
  const end = to ?? new Date(Date.now() + 1000);
  const defaultDays = interval === "hour" ? 1 : 30;
  const wantedStartMs = from?.getTime() ?? end.getTime() - defaultDays * DAY_MS;
  const start = new Date(Math.max(wantedStartMs, Date.now() - settings().USAGE_RETENTION_DAYS * DAY_MS));
  const rows = await tx.execute<Usage["buckets"][number]>(sql`
    select start, coalesce(jsonb_object_agg(code, count) filter (where code <> ${UNMETERED}), '{}') as counts,
      coalesce(sum(count) filter (where code = ${UNMETERED}), 0)::float8 as unmetered, sum(units)::float8 as units from (
      select date_trunc(${interval}, hour, 'UTC') as start, code, sum(count) as count, sum(units) as units
      from (${source}) usage
      where code in ${CODES}
        and hour >= date_trunc(${interval}, ${start.toISOString()}::timestamptz, 'UTC') and hour < ${end.toISOString()}
      group by 1, 2
    ) totals where count > 0 group by start order by start`);
  return { buckets: rows.map((row) => ({ ...row, start: new Date(row.start).toISOString() })) };
}

function usageIn(table: "key_usage" | "account_usage" | "keyless_usage" | "traffic"): SQL {
  return sql`select code, hour, count, units from keyward.${sql.identifier(table)}`;
}

/** A key's requests per UTC hour or day, oldest first. Buckets with none are left out. */
export function keyUsage(tenant: Tenant, id: string, range: UsageQuery): Promise<Usage> {
  return asAccount(tenant, async (tx) => {
    const key = await selectKey(tx, id);
    if (!key) throw unknownKey();
    return selectUsage(tx, sql`${usageIn("key_usage")} where key_id = ${key.id}`, range);
  });
}

/** As `keyUsage`, for all of an account's keys together, plus the requests that its user made without a key. */
export function accountUsage(tenant: Tenant, range: UsageQuery): Promise<Usage> {
  const summedFrom = sql`(select keyward.account_usage_complete_from())`;
  // After an upgrade, a job sums the keys' earlier usage into `account_usage`. Until it is done, the hours that it has
  // not reached come from `key_usage`. From then on, Postgres skips that part of the query.
  const source = sql`${usageIn("account_usage")} where hour >= ${summedFrom}
    union all ${usageIn("key_usage")} where ${summedFrom} > '-infinity' and hour < ${summedFrom}
      and key_id = any (array(select id from keyward.user_api_keys))
    union all ${usageIn("keyless_usage")}`;
  return asAccount(tenant, (tx) => selectUsage(tx, source, range));
}

/** As `keyUsage`, for every account together, and for unknown keys. */
export function allUsage(range: UsageQuery): Promise<Usage> {
  return query((db) => selectUsage(db, usageIn("traffic"), range));
}

/** `accepted` is what an invoice counts, so it leaves unmetered calls out. */
export type DailyUse = { accepted: number; refused: number };

/** The last `days` UTC days of several keys, oldest first, in one query. */
export async function dailyUse(tenant: Tenant, keyIds: string[], days: number): Promise<Record<string, DailyUse[]>> {
  if (keyIds.length === 0) return {};
  const firstDay = new Date((Math.floor(Date.now() / DAY_MS) - days + 1) * DAY_MS).toISOString();
  const rows = await asAccount(tenant, (tx) =>
    tx.execute<DailyUse & { id: string; day: number }>(sql`
      select key_id as id, floor(date_part('epoch', hour - ${firstDay}::timestamptz) / 86400)::int as day,
        sum(case code when 'valid' then count when ${UNMETERED} then -count else 0 end)::float8 as accepted,
        coalesce(sum(count) filter (where code not in ('valid', ${UNMETERED})), 0)::float8 as refused
      from keyward.key_usage
      where key_id in ${keyIds} and code in ${CODES} and hour >= ${firstDay}
      group by 1, 2`),
  );
  const series = Object.fromEntries(
    keyIds.map((id) => [id, Array.from({ length: days }, () => ({ accepted: 0, refused: 0 }))]),
  );
  for (const { id, day, accepted, refused } of rows) {
    const daysOfKey = series[id];
    if (daysOfKey && day < days) daysOfKey[day] = { accepted, refused };
  }
  return series;
}
