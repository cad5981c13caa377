import { httpRequest, type Load } from "./load.ts";
import { compare, judge, judgeRatio } from "./rounds.ts";
import { newKeys, PLENTY, runSql, seedKeys, seedOwner } from "./seed.ts";
import { type Stack, startStack } from "./servers.ts";
import { type Setup, serviceRequest, settle, verifying } from "./setup.ts";

const DAYS = 90;

export async function credits({ stack }: Setup): Promise<void> {
  const ownQuota = await seedKeys(stack, "own", newKeys(1000), "quota");
  const onPlan = await seedKeys(stack, "paying", newKeys(1000));
  // The warm-up uses the quota up, so that credits pay in every round that counts.
  await runSql(
    stack,
    `insert into keyward.plans (id, name, quota) values ('pro', 'Pro', '{"limit": 50, "refill": "month"}');
    update keyward.accounts set plan_id = 'pro' where external_id like 'paying-%';
    select keyward.add_credits(id, ${PLENTY}) from keyward.accounts where plan_id = 'pro'`,
  );
  await settle(stack);
  const follow: Load["follow"] = (answer) => ({
    request: serviceRequest(stack, "/api/verify/settle", { receipt: /"receipt":"([^"]+)/.exec(answer)?.[1], cost: 7 }),
    expected: '"cost":7',
  });
  const estimates = onPlan.map((key) => serviceRequest(stack, "/api/verify", { key, cost: 20, settle: true }));
  const results = await compare("A plan with credits", {
    quota: verifying(stack, ownQuota),
    credits: verifying(stack, onPlan),
    "settled pairs": { ...verifying(stack, []), requests: estimates, follow },
  });
  judgeRatio("against a key's quota", results.credits, results.quota, 0.85);
  judgeRatio("estimate and settlement, against the same", results["settled pairs"], results.quota, 0.35);
}

/** Every account is active on every day. Their sizes follow Zipf's law, and a day is between half and 1.5 times the usual. */
async function seedTotals(stack: Stack, accounts: number): Promise<{ cookie: string; key: string }> {
  const admin = await seedOwner(stack, "admin@example.com", false);
  await runSql(
    stack,
    `update keyward.accounts set is_admin = true;
    insert into keyward.plans (id, name, is_default, quota) values ('pro', 'Pro', true, '{"limit": 1000, "refill": "month"}');
    insert into keyward.accounts (kind, external_id, name) select 'service', n, 'Customer ' || n from generate_series(1, ${accounts}) n;
    update keyward.counters set quota_used = 900, quota_spent_at = now(), noticed_at = now() where hashtext(id) % 10 = 0;
    insert into keyward.traffic select date_trunc('hour', now()) - step * interval '1 hour', code, 1000, 1000
      from generate_series(1, ${DAYS * 24}) step, unnest(array['valid', 'rate_limited', 'quota_exceeded']) code;
    set maintenance_work_mem = '1GB'; set work_mem = '256MB';
    alter table keyward.account_totals drop constraint account_totals_account_id_span_start_pk;
    drop index keyward.account_totals_by_units;
    insert into keyward.account_totals
      select id, 'day', (now() at time zone 'UTC')::date - step, 10, 1 + 1e7::float8 / size * (0.5 + random())
      from generate_series(0, ${DAYS - 1}) step, (select id, external_id::int as size from keyward.accounts where kind = 'service') a order by step desc;
    insert into keyward.account_totals
      select account_id, 'month', date_trunc('month', start::timestamp)::date, sum(requests), sum(units) from keyward.account_totals group by 1, 3;
    alter table keyward.account_totals add primary key (account_id, span, start);
    create index on keyward.account_totals (span, start, units, account_id)`,
  );
  await runSql(stack, "vacuum analyze");
  await runSql(stack, "checkpoint");
  return admin;
}

export async function overview(): Promise<void> {
  await using small = await startStack();
  await using large = await startStack();
  const admins = new Map([
    [small, await seedTotals(small, 100)],
    [large, await seedTotals(large, 200_000)],
  ]);
  const daysAgo = (days: number): string => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);
  for (const [path, expected] of [
    ["/admin?range=30d", "Running low"],
    ["/api/admin/usage", "Customer 1"],
    [`/api/admin/usage?from=${daysAgo(30)}&to=${daysAgo(0)}`, "Customer 1"],
    [`/api/admin/usage?from=${daysAgo(DAYS)}&to=${daysAgo(0)}`, "Customer 1"],
  ] as const) {
    const page = (stack: Stack): Omit<Load, "seconds"> => {
      const { cookie = "", key = "" } = admins.get(stack) ?? {};
      const headers: Record<string, string> = path.startsWith("/api") ? { "x-api-key": key } : { cookie };
      return { port: stack.port, connections: 1, expected, requests: [httpRequest(`GET ${path}`, headers)] };
    };
    const results = await compare(path, { "100 accounts": page(small), "200,000": page(large) }, 1);
    judge(
      `time with 200,000 accounts and ${DAYS} days`,
      results["200,000"].medianMs / results["100 accounts"].medianMs,
      "at most",
      5,
    );
  }
}
