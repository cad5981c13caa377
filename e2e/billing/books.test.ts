import fc from "fast-check";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { updateAccount } from "../../lib/accounts/manage";
import { getAccount } from "../../lib/accounts/view";
import { outsideActor } from "../../lib/audit/actor";
import { withAuth } from "../../lib/auth";
import { log } from "../../lib/base/log";
import { grantCredits } from "../../lib/billing/credits";
import { refillPeriod } from "../../lib/policy/periods";
import { SERVICE_ROUTES } from "../../lib/verification/answer";
import { foldJournal } from "../../lib/verification/count";
import { writeReceipt } from "../../lib/verification/receipt";
import { insertKey, startBareDatabase } from "../support/bare-database";

const LIMITS = { prepaid: 0, small: 20, large: 60, metered: null };
const KEY_LIMIT = 70;

let database;
let sql;

beforeAll(async () => {
  database = await startBareDatabase();
  ({ sql } = database);
  for (const [id, limit] of Object.entries(LIMITS)) {
    const quota = limit === null ? null : { limit, refill: id === "small" ? "day" : "month" };
    await sql`insert into keyward.plans (id, name, quota, billable) values (${id}, ${id}, ${quota}, true)`;
  }
}, 60_000);

afterAll(() => database.stop());

const post = async (path, body) => JSON.parse(await SERVICE_ROUTES[path](body));

/** An account with two keys, of which the second has a quota of its own. */
async function newCustomer(plan) {
  const [{ id }] = await sql`insert into keyward.accounts (kind, plan_id) values ('service', ${plan}) returning id`;
  const keys = [await insertKey(sql, id), await insertKey(sql, id, { limit: KEY_LIMIT, refill: null })];
  return { id, keys, admin: outsideActor(id, "Test") };
}

/** The books on paper. */
function newModel(plan) {
  const model = { plan, period: 0, used: 0, keyUsed: 0, credits: null, units: 0, requests: 0 };
  const left = () => Math.max(0, (LIMITS[model.plan] ?? Infinity) - model.used);
  function charge(key, cost) {
    const ofQuota = model.credits === null ? cost : Math.min(cost, left());
    if (LIMITS[model.plan] !== null) model.used += ofQuota;
    if (ofQuota < cost) model.credits -= cost - ofQuota;
    model.keyUsed += key * cost;
    model.units += cost;
    return { ofQuota: LIMITS[model.plan] === null ? 0 : ofQuota, ofCredits: cost - ofQuota };
  }
  function refund({ key, ofQuota, ofCredits, period }, amount) {
    const toCredits = Math.min(amount, ofCredits);
    if (toCredits > 0) model.credits += toCredits;
    if (period === model.period) model.used -= Math.min(amount - toCredits, ofQuota);
    model.keyUsed -= key * amount;
    model.units -= amount;
  }
  const covers = (key, cost) =>
    cost <= left() + Math.max(0, model.credits) && (!key || cost <= Math.max(0, KEY_LIMIT - model.keyUsed));
  const restart = () => Object.assign(model, { used: 0, period: model.period + 1 });
  return Object.assign(model, { left, charge, refund, covers, restart });
}

const cost = fc.oneof(fc.integer({ min: 0, max: 12 }), fc.integer({ min: 0, max: 45 }));
const plan = fc.constantFrom(...Object.keys(LIMITS));
const request = fc.record({ key: fc.constantFrom(0, 1), cost, settle: fc.boolean() });
const step = fc.oneof(
  { weight: 6, arbitrary: fc.record({ spend: fc.array(request, { minLength: 1, maxLength: 3 }) }) },
  { weight: 5, arbitrary: fc.record({ settle: fc.nat(), cost }) },
  {
    weight: 2,
    arbitrary: fc.record({ grant: fc.integer({ min: -15, max: 40 }).filter(Boolean), reference: fc.nat(5) }),
  },
  { weight: 2, arbitrary: fc.record({ plan }) },
  { weight: 1, arbitrary: fc.record({ refillDay: fc.integer({ min: 1, max: 31 }) }) },
  { weight: 2, arbitrary: fc.record({ end: fc.constantFrom("by time", "by an admin") }) },
);

const STEPS = {
  /** Requests of one key that are sent together share a batch, and are decided in order. */
  async spend({ spend }, { keys }, model, receipts) {
    const { key } = spend[0];
    const answers = await Promise.all(
      spend.map(({ cost, settle }) => post("/api/verify", { key: keys[key].secret, cost, settle })),
    );
    for (const [index, { cost, settle }] of spend.entries()) {
      const { valid, credits, receipt } = answers[index];
      expect(valid).toBe(model.covers(key, cost));
      if (!valid) continue;
      const paid = model.charge(key, cost);
      model.requests++;
      expect(credits).toBe(model.credits);
      if (settle) receipts.push({ receipt, key, estimate: cost, period: model.period, ...paid });
    }
  },
  async settle({ settle, cost }, _customer, model, receipts) {
    const held = receipts.at(-1 - (settle % Math.min(4, receipts.length)));
    if (!held) return;
    const answer = await post("/api/verify/settle", { receipt: held.receipt, cost }).catch((error) => error.status);
    if (held.settledAt !== undefined && held.settledAt !== cost) return expect(answer).toBe(409);
    if (held.settledAt === undefined && cost > held.estimate) model.charge(held.key, cost - held.estimate);
    else if (held.settledAt === undefined) model.refund(held, held.estimate - cost);
    held.settledAt = cost;
    expect(answer).toMatchObject({ cost, credits: model.credits });
  },
  async grant({ grant, reference }, { admin }, model) {
    const answer = await grantCredits(admin, { amount: grant, reference: `r${reference}` }).catch(
      (error) => error.status,
    );
    const earlier = model[`r${reference}`];
    if (earlier && earlier !== grant) return expect(answer).toBe(409);
    if (!earlier) model.credits += grant;
    model[`r${reference}`] = grant;
    expect(answer).toEqual({ balance: model.credits, isNew: !earlier });
  },
  async plan({ plan }, { admin }, model) {
    await updateAccount(admin, { plan });
    model.plan = plan;
  },
  refillDay: ({ refillDay }, { admin }) => updateAccount(admin, { refillDay }),
  async end({ end }, { id, admin }, model) {
    if (end === "by an admin") await updateAccount(admin, { resetQuota: true });
    else if (LIMITS[model.plan] === null) return;
    else await sql`update keyward.counters set quota_spent_at = now() - interval '32 days' where id = ${id}`;
    model.restart();
  },
};

test("no unit is lost or counted twice, and nothing is admitted that quota and credits do not cover", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(plan, fc.array(step, { minLength: 15, maxLength: 40 }), async (first, steps) => {
    const customer = await newCustomer(first);
    const model = newModel(first);
    const receipts = [];
    for (const next of steps) {
      await STEPS[Object.keys(next)[0]](next, customer, model, receipts);
      const { quota, credits } = await getAccount(customer.id);
      expect([quota?.remaining ?? Infinity, credits]).toEqual([model.left(), model.credits]);
      if (model.credits < 0) seen.add("overdrawn");
      if (model.used > LIMITS[model.plan] && LIMITS[model.plan] > 0) seen.add("past the limit");
      if (receipts.some(({ ofQuota, ofCredits, settledAt }) => ofQuota && ofCredits && settledAt >= 0))
        seen.add("split");
    }
    await foldJournal();
    const [books] = await sql`select
      (select coalesce(sum(units), 0)::int from keyward.account_totals where account_id = ${customer.id} and span = 'day') as days,
      (select coalesce(sum(units), 0)::int from keyward.account_totals where account_id = ${customer.id} and span = 'month') as months,
      (select coalesce(sum(requests), 0)::int from keyward.account_totals where account_id = ${customer.id} and span = 'day') as requests,
      (select coalesce(sum(units), 0)::int from keyward.key_usage where key_id in ${sql(customer.keys.map(({ id }) => id))}) as keys,
      (select quota_used::int from keyward.counters where id = ${customer.keys[1].id}) as "keyUsed"`;
    const { units, requests, keyUsed } = model;
    expect(books).toEqual({ days: units, months: units, keys: units, requests, keyUsed });
  });
  await fc.assert(property, { seed: 15, numRuns: 80 });
  expect([...seen].sort()).toEqual(["overdrawn", "past the limit", "split"]);
}, 120_000);

test("SQL and TypeScript agree on every period, and a short month refills on its last day", async () => {
  const resetAt = (day, time) => refillPeriod("month", day, new Date(time)).resetAt.toISOString().slice(0, 10);
  expect([resetAt(31, "2028-02-10Z"), resetAt(31, "2028-02-29Z"), resetAt(15, "2027-12-15Z")]).toEqual([
    "2028-02-29",
    "2028-03-31",
    "2028-01-15",
  ]);
  await sql`set timezone = 'Pacific/Chatham'`;
  const rows = await sql`select refill, day, moment, keyward.period_start(refill, day, moment) as start
    from unnest(array['day', 'month']) refill, unnest(array[null, 1, 2, 15, 28, 29, 30, 31]) day,
      generate_series(timestamptz '2027-01-01Z', '2028-04-01Z', interval '24 hours') midnight,
      unnest(array[midnight, midnight - interval '1 millisecond']) moment`;
  const differing = rows.filter(({ refill, day, moment, start }) => {
    const { resetAt, windowSeconds } = refillPeriod(refill, day, moment);
    return resetAt - windowSeconds * 1000 !== start.getTime();
  });
  expect([rows.length > 10_000, differing.slice(0, 3)]).toEqual([true, []]);
});

test("a receipt can be settled for 24 hours", async () => {
  const { id } = await newCustomer("small");
  const settleAfter = (hours) => {
    const spent = { spentAtMs: Date.now() - hours * 3_600_000, creditsSpent: 0, quotaPeriod: null };
    return post("/api/verify/settle", { receipt: writeReceipt(id, undefined, 0, spent), cost: 5 });
  };
  await expect(settleAfter(24.01)).rejects.toMatchObject({ status: 410 });
  expect(await settleAfter(23.99)).toMatchObject({ quota: { remaining: 15 } });
});

async function callRoute(handler, options) {
  const { id, keys } = await newCustomer("large");
  const request = new Request("http://localhost/?tokens=30", { headers: { "x-api-key": keys[0].secret } });
  const response = await withAuth(handler, options)(request, { params: {} });
  return { response, remaining: async () => (await getAccount(id)).quota.remaining };
}

test("a route behind withAuth settles after its streamed response", async () => {
  const release = Promise.withResolvers();
  const settled = Promise.withResolvers();
  const handler = (_request, { caller, settle }) => {
    async function* words() {
      yield Buffer.from(caller.plan.id);
      await release.promise;
      settled.resolve(settle(7));
    }
    return new Response(ReadableStream.from(words()));
  };
  const cost = (request) => Number(new URL(request.url).searchParams.get("tokens"));
  const { response, remaining } = await callRoute(handler, { cost, settle: true });
  expect(await remaining()).toBe(30);
  release.resolve();
  expect([await response.text(), await settled.promise, await remaining()]).toEqual(["large", true, 53]);
});

test("a route that throws is refunded only if it was to settle, and had not", async () => {
  using logged = vi.spyOn(log(), "error").mockImplementation(() => {});
  const fail = () => Promise.reject(new Error("the model is down"));
  const outcomes = [];
  for (const [handler, settle] of [
    [fail, true],
    [(_request, { settle }) => settle(4).then(fail), true],
    [fail, false],
    [async (_request, { settle }) => new Response(null, { status: (await settle(-1)) ? 200 : 202 }), true],
  ]) {
    const { response, remaining } = await callRoute(handler, { cost: 10, settle });
    outcomes.push([response.status, await remaining()]);
  }
  expect(outcomes).toEqual([
    [500, 60],
    [500, 56],
    [500, 50],
    [202, 50],
  ]);
  expect(logged.mock.calls.at(-1)[0].error.message).toContain("whole number");
});
