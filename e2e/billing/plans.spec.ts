import { randomUUID } from "node:crypto";
import { call, inParallel, newEmail, ok, signUp, signUpAdmin, stack, tally, verify } from "../support/api";
import { endPeriod, monthly, operator as operatorOf } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { newKey } from "../support/import";
import { keyward } from "../support/programs";
import { openDatabase, startStack } from "../support/stack";

test("a plan binds its accounts from their next request, on every instance, and a change keeps what was spent", async ({
  operator,
  user,
}) => {
  const on = stack.secondUrl;
  expect(await verify(user.key, {}, { on })).toMatchObject({
    plan: null,
    accountMetadata: null,
    credits: null,
    quota: null,
  });
  const free = await operator.subscribe(user, {
    name: "Free",
    quota: { limit: 10, refill: "day" },
    metadata: { tier: 0 },
  });
  await operator.set(user, { metadata: { region: "eu" } });
  expect(await verify(user.key, { cost: 10 }, { on })).toMatchObject({
    plan: { id: free.id, name: "Free", metadata: { tier: 0 } },
    accountMetadata: { region: "eu" },
    quota: { remaining: 0 },
  });
  expect(await verify(user.key, {}, { on })).toMatchObject({ code: "quota_exceeded", limitedBy: "account" });
  await operator.api(`PUT /api/admin/plans/${free.id}`, { name: "Free", quota: { limit: 12, refill: "day" } });
  expect(await verify(user.key, {}, { on })).toMatchObject({ plan: { metadata: null }, quota: { remaining: 1 } });
  await operator.subscribe(user, monthly(100));
  expect((await verify(user.key, {}, { on })).quota.remaining).toBe(88);
  await operator.set(user, { resetQuota: true });
  expect((await verify(user.key, {}, { on })).quota.remaining).toBe(99);
});

test("an account's own limits override its plan's, and views show what is in force", async ({ operator, user }) => {
  const terms = {
    ...monthly(100),
    scopes: ["orders:read"],
    maxActiveKeys: 1,
    rateLimit: { limit: 50, windowSeconds: 60 },
  };
  await operator.subscribe(user, terms);
  const inForce = { ...terms, keyCap: 1 };
  expect(await ok("GET /api/account", { as: user.key })).toMatchObject({ ...inForce, overrides: { quota: null } });
  expect((await call("POST /api/keys", { as: user.token })).body.code).toBe("key_limit");
  expect((await verify(user.key, { scopes: ["orders:write"] })).code).toBe("insufficient_scope");
  await verify(user.key, { cost: 5 });
  const own = { ...monthly(7), scopes: ["orders:write"], maxActiveKeys: 2 };
  expect(await operator.set(user, own)).toMatchObject({ ...own, overrides: own, rateLimit: terms.rateLimit });
  await user.createKey({ scopes: ["orders:write"] });
  expect((await verify(user.key, { scopes: ["orders:write"] })).quota).toMatchObject({ limit: 7, remaining: 1 });
  expect(await operator.set(user, { quota: null, scopes: null, maxActiveKeys: null })).toMatchObject({
    ...inForce,
    quota: { remaining: 94 },
  });
});

test("a billing day moves the monthly refill, and keeps what was spent until then", async ({ operator, user, sql }) => {
  await operator.subscribe(user, monthly(10));
  await verify(user.key, { cost: 4 });
  const now = new Date();
  const { quota } = await operator.set(user, { refillDay: now.getUTCDate() });
  const nextMonth = [now.getUTCFullYear(), now.getUTCMonth() + 1];
  const resetAt = new Date(
    Math.min(Date.UTC(...nextMonth, now.getUTCDate()), Date.UTC(nextMonth[0], nextMonth[1] + 1, 0)),
  ).toISOString();
  expect(quota).toMatchObject({ remaining: 6, resetAt });
  expect((await verify(user.key)).quota).toEqual({ limit: 10, remaining: 5, resetAt });
  await sql`update keyward.counters set quota_spent_at = date_trunc('day', now(), 'UTC') - interval '1 second' where id = ${user.id}`;
  expect((await verify(user.key)).quota.remaining).toBe(9);
});

test("what was spent in a period long over never comes back, after a plan with no refill or a change of refill", async ({
  operator,
  user,
  sql,
}) => {
  const pro = await operator.subscribe(user, monthly(100));
  await verify(user.key, { cost: 100 });
  await operator.subscribe(user, { quota: { limit: 0 } });
  await endPeriod(sql, user);
  expect((await operator.set(user, { plan: pro.id })).quota.remaining).toBe(100);
  await verify(user.key, { cost: 100 });
  await endPeriod(sql, user);
  await operator.api(`PUT /api/admin/plans/${pro.id}`, { name: "Trial", quota: { limit: 100 } });
  expect((await verify(user.key)).quota.remaining).toBe(99);
});

test("a rate limit that counts requests takes 1 whatever the cost, and a refusal says whose limit it was", async ({
  operator,
  user,
}) => {
  await operator.subscribe(user, { rateLimit: { limit: 3, windowSeconds: 600, counts: "requests" } });
  const { key } = await user.createKey({ rateLimit: { limit: 2000, windowSeconds: 600 } });
  expect((await verify(key, { cost: 1751 })).rateLimit).toMatchObject({ limit: 3, remaining: 2 });
  expect(await verify(key, { cost: 1751 })).toMatchObject({
    code: "rate_limited",
    limitedBy: "key",
    rateLimit: { remaining: 249 },
  });
  expect(tally(await inParallel(10, async (on) => (await verify(key, { cost: 0 }, { on })).limitedBy))).toEqual({
    undefined: 2,
    account: 8,
  });
  for (const route of ["GET /api/me", "GET /api/auth/forward"])
    expect(await call(route, { as: key })).toMatchObject({
      status: 429,
      body: { code: "rate_limited", limitedBy: "account" },
    });
});

test("a bad plan is refused by name and changes nothing, and one in use cannot be deleted", async ({
  operator,
  user,
}) => {
  const plan = await operator.subscribe(user, monthly(5));
  const path = `/api/admin/plans/${plan.id}`;
  const before = await operator.view(user);
  for (const [route, body, status, words] of [
    [`PATCH /api/admin/accounts/${user.id}`, { plan: "nowhere", suspended: true }, 400, 'no plan "nowhere"'],
    [`PATCH /api/admin/accounts/${user.id}`, { refillDay: 32 }, 400, "refillDay"],
    [`PUT ${path}`, { name: "A", qouta: null }, 400, "qouta"],
    [`PUT ${path}`, { name: "A", scopes: ["admin:read"] }, 400, "unknown scope"],
    [`PUT ${path}`, { name: "A", id: "other" }, 400, "id"],
    [`PUT ${path}`, { name: "A", default: true, maxActiveKeys: 0 }, 400, "signing up"],
    ["PUT /api/admin/plans/Not%20a%20slug", { name: "A" }, 400, "lower-case"],
    [`DELETE ${path}`, undefined, 409, "1 account is"],
    ["DELETE /api/admin/plans/nowhere", undefined, 404, "Plan not found"],
  ])
    expect(await operator.try(route, body), route).toMatchObject({
      status,
      body: { error: expect.stringContaining(words) },
    });
  expect(await operator.view(user)).toEqual(before);
  const listed = (await operator.api("GET /api/admin/plans")).plans.find(({ id }) => id === plan.id);
  expect(await operator.api(`PUT ${path}`, listed)).toEqual({ ...plan, accounts: 1 });
  await operator.set(user, { plan: null });
  await operator.api(`DELETE ${path}`);
});

test("every account made while there is a default plan starts on it, however it arises", async () => {
  await using own = await startStack();
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const earlier = await signUp(own.url);
  const operator = operatorOf(await signUpAdmin(own.url, own.env), own.url);
  await Promise.all([1, 2, 3, 4].map(() => operator.newPlan({ default: true })));
  const free = await operator.newPlan({ default: true, ...monthly(1) });
  expect((await operator.api("GET /api/admin/plans")).plans.filter((plan) => plan.default)).toEqual([free]);

  const user = await signUp(own.url);
  const stranger = { id: randomUUID() };
  await operator.api("POST /api/admin/accounts", { name: "Service" });
  const importing = keyward(["import", "-"], own.joinEnv, `externalId,key\ncus_1,${newKey()}\n`);
  expect(await importing.exited).toMatchObject({ code: 0 });
  await sql`insert into auth.users (id, email) values (${stranger.id}, ${newEmail()})`;
  expect(await operator.set(stranger, { refillDay: 9 })).toMatchObject({ plan: { id: free.id }, refillDay: 9 });
  expect((await operator.api("GET /api/admin/plans")).plans.at(-1).accounts).toBe(4);
  const statuses = async ({ key }) => [
    (await call("GET /api/me", { as: key, on: own.url })).status,
    (await call("GET /api/me", { as: key, on: own.url })).status,
  ];
  expect([await statuses(user), await statuses(earlier)]).toEqual([
    [200, 429],
    [200, 200],
  ]);
});

test("accounts can be sorted by name, usage and age, a page at a time", async ({ operator }) => {
  const { id: plan } = await operator.newPlan({ billable: true });
  for (const [name, cost] of [
    ["b", 30],
    ["C", 10],
    ["a", 20],
  ]) {
    const account = await operator.api("POST /api/admin/accounts", { name });
    await operator.set(account, { plan });
    await verify((await operator.api(`POST /api/admin/accounts/${account.id}/keys`)).key, { cost });
  }
  await operator.api("GET /api/admin/usage");
  async function names(sort, cursor = "") {
    const page = await operator.api(`GET /api/admin/accounts?plan=${plan}&sort=${sort}&limit=1&cursor=${cursor}`);
    return page.accounts[0].name + (page.nextCursor ? await names(sort, page.nextCursor) : "");
  }
  expect([await names("name"), await names("usage"), await names("newest")]).toEqual(["abC", "baC", "aCb"]);
});
