import { call, inParallel, ok, stack, tally, verify } from "../support/api";
import { endPeriod, monthly, settle } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { sfAs } from "../support/sf";

test("credits pay for exactly what the quota cannot cover, over two instances", async ({ operator, user }) => {
  await operator.subscribe(user, monthly(10));
  await verify(user.key, { cost: 0 }, { on: stack.secondUrl });
  expect(await operator.grant(user, 22)).toEqual({ balance: 22 });
  const codes = await inParallel(40, async (on) => (await verify(user.key, { cost: 3 }, { on })).code);
  expect(tally(codes)).toEqual({ valid: 10, quota_exceeded: 30 });
  const { headers } = await call("GET /api/me", { as: user.key });
  expect(headers["x-ratelimit-remaining"], "a client must not be told to stop").toBeUndefined();
  expect(await operator.view(user)).toMatchObject({ credits: 1, quota: { remaining: 0 }, standing: "low" });
  expect(await operator.total(user)).toMatchObject({ requests: 12, units: 31 });
});

test("credits lift no key's own quota, and an unlimited account never spends them", async ({ operator, user }) => {
  await verify(user.key);
  await operator.grant(user, 100);
  expect(await verify(user.key, { cost: 500 })).toMatchObject({ valid: true, credits: 100 });
  await operator.subscribe(user, monthly(0));
  const { key } = await user.createKey({ quota: { limit: 5 } });
  expect(await verify(key, { cost: 4 })).toMatchObject({ credits: 96, quota: { limit: 5, remaining: 1 } });
  expect(await verify(key, { cost: 4 })).toMatchObject({ code: "quota_exceeded", limitedBy: "key", credits: 96 });
});

test("a reference applies once, also in a race, and a bad grant changes nothing", async ({ operator, admin, user }) => {
  const route = `POST /api/admin/accounts/${user.id}/credits`;
  const body = { amount: 50, reference: "pi_1", note: "Private" };
  const statuses = await inParallel(10, async (on) => (await call(route, { as: admin.key, body, on })).status);
  expect(tally(statuses)).toEqual({ 200: 9, 201: 1 });
  expect(await operator.try(route, { ...body, amount: 51 })).toMatchObject({
    status: 409,
    body: { error: expect.stringContaining("50") },
  });
  for (const amount of [0, 1.5, "5", null, 1e13, -1e13])
    expect(await operator.try(route, { amount, reference: "bad" })).toMatchObject({
      status: 400,
      body: { error: expect.stringMatching(/^amount: /) },
    });
  expect((await operator.try(route, { amount: 1, reference: " " })).body.error).toMatch(/^reference: /);
  await operator.grant(user, -20, "re_1");
  expect(await operator.api(route.replace("POST", "GET"))).toMatchObject({
    balance: 30,
    entries: [
      { amount: -20, balance: 30, reference: "re_1", note: null },
      { ...body, balance: 50 },
    ],
  });
  const { events } = await ok("GET /api/audit", { as: user.token });
  expect(events.slice(0, 2).map(({ type, details }) => [type, details])).toEqual([
    ["credits.removed", { amount: 20 }],
    ["credits.added", { amount: 50 }],
  ]);
});

test("a receipt is settled once, on any instance, even after its key is revoked", async ({ operator, user }) => {
  await operator.subscribe(user, monthly(100));
  await operator.grant(user, 50);
  const { receipt, credits } = await verify(user.key, { cost: 130, settle: true });
  await ok("DELETE /api/keys/self", { as: user.key });
  const answers = await inParallel(12, (on, index) => settle(receipt, index % 4 < 2 ? 90 : 95, { on }));
  expect(tally(answers.map(({ status }) => status))).toEqual({ 200: 6, 409: 6 });
  const { body } = answers.find(({ status }) => status === 200);
  expect([credits, body]).toMatchObject([20, { credits: 50, quota: { limit: 100, remaining: 100 - body.cost } }]);
  expect(await operator.total(user)).toMatchObject({ requests: 1, units: body.cost });
  expect((await ok(`GET /api/keys/${user.keyId}/usage`, { as: user.token })).buckets).toMatchObject([
    { units: body.cost },
  ]);
});

test("an overrun overdraws credits, and a refund never enters a later period", async ({ operator, user, sql }) => {
  await operator.subscribe(user, monthly(10));
  await operator.grant(user, 5);
  const first = await verify(user.key, { cost: 8, settle: true });
  const second = await verify(user.key, { cost: 2, settle: true });
  expect((await settle(second.receipt, 20)).body).toMatchObject({ credits: -13, quota: { remaining: 0 } });
  expect((await verify(user.key)).code).toBe("quota_exceeded");
  await endPeriod(sql, user);
  await verify(user.key, { cost: 6 });
  expect((await settle(first.receipt, 0)).body).toMatchObject({ credits: -13, quota: { remaining: 4 } });
  expect((await operator.total(user)).units).toBe(26);
});

test("a forged receipt, a bad cost or no service token settles nothing", async ({ operator, user }) => {
  await operator.subscribe(user, monthly(10));
  const { receipt } = await verify(user.key, { cost: 8, settle: true });
  const claims = Buffer.from(receipt.slice(0, -43), "base64url").toString();
  const inflated = Buffer.from(claims.replace(",8,", ",9,")).toString("base64url") + receipt.slice(-43);
  expect(inflated).not.toBe(receipt);
  for (const forged of [inflated, receipt.slice(0, -1), `${receipt}A`, "", "é".repeat(90), user.key])
    expect(await settle(forged, 0)).toMatchObject({ status: 400, body: { code: "invalid_receipt" } });
  for (const cost of [-1, 0.5, "1", undefined])
    expect(await settle(receipt, cost)).toMatchObject({
      status: 400,
      body: { error: expect.stringMatching(/^cost: /) },
    });
  expect((await settle(receipt, 0, { token: user.key })).status).toBe(401);
  expect(await verify(user.key, { cost: 3, settle: true })).not.toHaveProperty("receipt");
  expect((await settle(receipt, 1)).body.quota.remaining).toBe(9);
});

test("sf usage shows the plan and what is left, also when that is nothing", async ({ operator, user }) => {
  expect((await sfAs(user.key, "usage")).stdout).toMatch(
    /^Quota +Unlimited\nRate limit +Unlimited\nKeys +1 of 10 in use\n$/,
  );
  await operator.subscribe(user, { ...monthly(1000), scopes: ["orders:read"] });
  await operator.grant(user, 10);
  const { quota } = await verify(user.key, { cost: 1010 });
  const { stdout } = await sfAs(user.key, "usage");
  for (const words of [
    /Plan +Pro/,
    `0 of 1,000 left, refills on ${quota.resetAt.slice(0, 10)}`,
    /Credits +0 left/,
    "being refused",
  ])
    expect(stdout).toMatch(words);
});
