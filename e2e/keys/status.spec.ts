import { call, inDays, ok, status, verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { sfAs } from "../support/sf";
import { newTeam } from "../support/teams";

/** Waits until a key's usage has been written, and has these counts. */
function usageBecomes(user, key, counts) {
  return expect
    .poll(async () => (await ok(`GET /api/keys/${key.id}/usage?interval=day`, { as: user.token })).buckets[0]?.counts)
    .toEqual(counts);
}

test("a 403 counts as refused, and managing keys is not among the accepted requests", async ({ page, user }) => {
  const key = await user.createKey({ expiresAt: inDays(30) });
  const { token } = await ok("POST /api/tokens", { as: key.key });
  for (const route of ["GET /api/me", "GET /api/me", "GET /api/keys"]) await ok(route, { as: key.key });
  for (const [route, as] of [
    ["POST /api/keys", key.key],
    ["GET /api/admin/accounts", key.key],
    ["GET /api/keys", token],
    ["POST /api/tokens", token],
    ["DELETE /api/keys/self", token],
  ])
    expect(await status(route, { as }), route).toBe(403);
  await usageBecomes(user, key, { valid: 4, insufficient_scope: 5 });
  await signIn(page, user);
  await page.goto(`/dashboard/keys/${key.id}`);
  await expect(page.getByRole("main")).toContainText(/Accepted2Refused5.*Not counted above: 2 calls/);
  await page.goto("/dashboard/keys");
  await expect(page.locator("tbody tr").first()).toContainText("2 accepted and 5 refused");
  expect((await sfAs(user.key, "keys", "usage", key.id, "--interval", "day")).stdout).toMatch(/ 2 +5 insufficient/);
});

test("a key's page says whose quota ran out, and stops saying so after an upgrade", async ({
  page,
  user,
  operator,
}) => {
  const main = page.getByRole("main");
  await operator.subscribe(user, monthly(1));
  for (const code of ["valid", "quota_exceeded"]) expect((await verify(user.key)).code).toBe(code);
  await usageBecomes(user, { id: user.keyId }, { valid: 1, quota_exceeded: 1 });
  await signIn(page, user);
  await page.goto(`/dashboard/keys/${user.keyId}`);
  await expect(main.getByRole("status")).toContainText(/This key does not work now.*account's quota is used up/);
  await expect(main).toContainText(/QuotaNone of its own.*The account's quota0 of 1 left this month/);
  await expect(main).not.toContainText(/Throttled|Active/);
  await inspect(page, "key-account-quota");

  await operator.subscribe(user, monthly(100));
  await page.reload();
  await expect(main).toContainText("Active");
  await expect(main).not.toContainText(/Throttled|does not work/);

  const own = await user.createKey({ quota: { limit: 1 } });
  await verify(own.key);
  await page.goto(`/dashboard/keys/${own.id}`);
  await expect(main.getByRole("status")).toContainText("Its own quota is used up");
});

test("a rotated key stays marked as replaced while its account's quota is used up", async ({
  page,
  user,
  operator,
}) => {
  await operator.subscribe(user, monthly(1));
  await verify(user.key);
  await ok(`POST /api/keys/${user.keyId}/rotate`, { as: user.token });
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(page.locator("tbody tr")).toHaveText([/Account quota used up/, /Account quota used up.*Replaced/]);
  await inspect(page, "keys-account-quota");
});

test("a key is throttled by a rate limit alone, and only until a request of it is accepted", async ({
  page,
  user,
  operator,
}) => {
  const rate = (limit) => ({ rateLimit: { limit, windowSeconds: 3600 } });
  const row = page.locator("tbody tr");
  await operator.set(user, rate(1));
  for (const code of ["valid", "rate_limited"]) expect((await verify(user.key)).code).toBe(code);
  await usageBecomes(user, { id: user.keyId }, { valid: 1, rate_limited: 1 });
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(row).toContainText("Throttled");
  await operator.set(user, rate(100));
  await verify(user.key);
  await usageBecomes(user, { id: user.keyId }, { valid: 2, rate_limited: 1 });
  await page.reload();
  await expect(row).not.toContainText("Throttled");
});

test("no key is shown as active while its account or its member is blocked", async ({
  page,
  user,
  admin,
  operator,
  sql,
}) => {
  const main = page.getByRole("main");
  const team = await newTeam(user);
  const member = await team.join("member");
  const theirs = await team.createKey(member);
  await operator.set(member, { suspended: true });
  await sql`update auth.users set banned_until = now() + interval '1 day' where id = ${user.id}`;
  await signIn(page, admin);
  for (const [account, keyId, reason] of [
    [member, member.keyId, "Its account is suspended"],
    [user, user.keyId, "Its account is suspended"],
    [team, theirs.id, "The member who made it is suspended"],
  ]) {
    await page.goto(`/admin/accounts/${account.id}`);
    await expect(page.locator("tbody tr", { hasText: "sf_live_" }).first()).toContainText("Suspended");
    await page.goto(`/admin/accounts/${account.id}/keys/${keyId}`);
    await expect(main.getByRole("status")).toContainText(reason);
    await expect(main).not.toContainText("Active");
  }
  expect((await call("GET /api/me", { as: theirs.key })).status).toBe(401);
  await inspect(page, "key-suspended");
});
