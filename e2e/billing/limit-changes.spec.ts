import { inParallel, ok, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";

const HOURLY = { limit: 2, windowSeconds: 3600 };

const change = (user, { id }, body) => ok(`PATCH /api/keys/${id}`, { as: user.token, body });
const rotate = (user, { id }, body) => ok(`POST /api/keys/${id}/rotate`, { as: user.token, body });
const spend = async ({ key }, cost = 1) => (await verify(key, { cost })).code;
const left = async ({ key }, kind = "quota") => (await verify(key, { cost: 0 }))[kind].remaining;

function letPass(sql, user, time) {
  return sql`update keyward.counters set window_started_at = window_started_at - ${time}::interval,
    quota_spent_at = quota_spent_at - ${time}::interval where account_id = ${user.id}`;
}

for (const owner of ["a key", "an account"]) {
  test(`${owner}'s quota starts afresh when its refill changes, and only then`, async ({ user, admin }) => {
    const route = owner === "a key" ? `PATCH /api/keys/${user.keyId}` : `PATCH /api/admin/accounts/${user.id}`;
    const as = owner === "a key" ? user.token : admin.token;
    const set = async (quota) => (await ok(route, { as, body: { quota } })).quota?.remaining;
    await set({ limit: 1000, refill: null });
    await spend(user, 900);
    expect(await set({ limit: 950, refill: null })).toBe(50);
    for (const refill of ["month", "day", null, "day"]) {
      expect(await set({ limit: 100, refill })).toBe(100);
      expect([await spend(user, 70), await spend(user, 31)]).toEqual(["valid", "quota_exceeded"]);
    }
    await set(null);
    expect(await set({ limit: 100, refill: "day" }), "lifted, then the same refill").toBe(30);
    await set(null);
    expect(await set({ limit: 100, refill: "month" }), "lifted, then another refill").toBe(100);
  });
}

for (const shortened of ["new", "old"]) {
  test(`shortening the ${shortened} key's window leaves the other key's limit, and their one quota`, async ({
    user,
    sql,
  }) => {
    const old = await user.createKey({ rateLimit: HOURLY, quota: { limit: 100 } });
    await spend(old);
    const successor = await rotate(user, old);
    const [quick, hourly] = shortened === "new" ? [successor, old] : [old, successor];
    await change(user, quick, { rateLimit: { limit: 2, windowSeconds: 60 } });
    expect(await left(quick, "rateLimit")).toBe(1);
    const codes = [];
    for (let minute = 0; minute < 3; minute++) {
      await letPass(sql, user, "61 seconds");
      expect(await spend(quick)).toBe("valid");
      codes.push(...(await inParallel(4, async (on) => (await verify(hourly.key, {}, { on })).code)));
    }
    expect(tally(codes)).toEqual({ valid: 1, rate_limited: 11 });
    expect([await left(quick), await left(hourly)]).toEqual([95, 95]);
    await change(user, quick, { rateLimit: HOURLY });
    expect([await spend(quick), await spend(hourly)]).toEqual(["rate_limited", "rate_limited"]);
  });

  test(`changing the ${shortened} key's refill never refills the other key`, async ({ user, sql }) => {
    const old = await user.createKey({ quota: { limit: 10 } });
    await spend(old, 9);
    const successor = await rotate(user, old);
    const [daily, once] = shortened === "new" ? [successor, old] : [old, successor];
    expect((await change(user, daily, { quota: { limit: 5, refill: "day" } })).quota.remaining).toBe(5);
    await spend(daily, 5);
    await letPass(sql, user, "1 day");
    expect([await spend(daily, 2), await spend(once), await spend(once)]).toEqual(["valid", "valid", "quota_exceeded"]);
    const listed = Object.fromEntries((await user.listKeys()).map(({ id, quota }) => [id, quota?.remaining]));
    expect(listed).toMatchObject({ [daily.id]: 3, [once.id]: 0 });
    await change(user, daily, { quota: { limit: 12 } });
    expect([await left(daily), await left(once)]).toEqual([2, 0]);
  });
}

test("limits that are lifted from a successor and set anew leave the old key's as they were", async ({ user, sql }) => {
  const old = await user.createKey({ rateLimit: HOURLY, quota: { limit: 10 } });
  const successor = await rotate(user, old);
  await change(user, successor, { rateLimit: null, quota: null });
  await spend(old, 2);
  await change(user, successor, { rateLimit: { limit: 5, windowSeconds: 1 }, quota: { limit: 5, refill: "day" } });
  await letPass(sql, user, "2 seconds");
  expect([await spend(successor), await spend(old)]).toEqual(["valid", "rate_limited"]);
  expect([await left(successor), await left(old)]).toEqual([4, 8]);
});

test("a key whose grace has ended has no say in its successors' quota", async ({ user }) => {
  const first = await user.createKey({ quota: { limit: 10 } });
  const second = await rotate(user, first);
  await change(user, second, { quota: { limit: 10, refill: "month" } });
  await spend(second, 4);
  const third = await rotate(user, second);
  await change(user, first, { quota: { limit: 10, refill: "day" } });
  expect([await left(second), await left(third)]).toEqual([6, 6]);
  await change(user, third, { quota: { limit: 10 } });
  expect([await left(second), await left(third)]).toEqual([6, 10]);
});
