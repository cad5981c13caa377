import { parse } from "csv-parse/sync";
import { inDays, ok, serviceToken, signUp, stack, verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { startInstance } from "../support/stack";

test("units are the cost of accepted requests, with or without a key, and key management has none", async ({
  operator,
  user,
}) => {
  const { key, id } = await user.createKey({ quota: { limit: 2000 } });
  for (const cost of [1000, 750, 1, 0, 5000]) await verify(key, { cost });
  await ok("GET /api/keys", { as: user.key });
  await expect
    .poll(async () => (await ok(`GET /api/keys/${id}/usage?interval=day`, { as: user.token })).buckets)
    .toMatchObject([{ counts: { valid: 4, quota_exceeded: 1 }, units: 1751 }]);
  for (const keyId of [id, user.keyId]) await ok(`DELETE /api/keys/${keyId}`, { as: user.token });
  await ok("GET /api/me", { as: user.token });
  await expect
    .poll(() => operator.total(user))
    .toEqual({
      accountId: user.id,
      externalId: null,
      email: user.email,
      name: null,
      plan: null,
      requests: 5,
      units: 1752,
    });
  expect((await operator.api(`GET /api/admin/accounts/${user.id}/usage?interval=day`)).buckets).toMatchObject([
    { units: 1752 },
  ]);
});

test("a crash loses no unit of an account with a quota, credits or a billable plan", async ({ operator }) => {
  const users = await Promise.all([signUp(), signUp(), signUp()]);
  await Promise.all([
    operator.set(users[0], monthly(100)),
    operator.grant(users[1], 1),
    operator.subscribe(users[2], { billable: true }),
  ]);
  const doomed = await startInstance(stack.joinEnv);
  await Promise.all(users.flatMap(({ key }) => [5, 7].map((cost) => verify(key, { cost }, { on: doomed.url }))));
  await doomed.stop("SIGKILL");
  for (const user of users) {
    expect(await operator.total(user)).toMatchObject({ requests: 2, units: 12 });
    expect((await ok(`GET /api/keys/${user.keyId}/usage?interval=day`, { as: user.token })).buckets).toMatchObject([
      { counts: { valid: 2 }, units: 12 },
    ]);
  }
});

test("the export outlives an account, without its email, and its CSV is safe in a spreadsheet", async ({
  operator,
  user,
  sql,
}) => {
  const name = '=cmd|"x", Ltd';
  const service = await operator.api("POST /api/admin/accounts", { name, externalId: `cus_${user.id}` });
  const { id: plan } = await operator.subscribe(user, { billable: true });
  await operator.set(service, { plan });
  await verify((await operator.api(`POST /api/admin/accounts/${service.id}/keys`)).key, { cost: 70 });
  await verify(user.key, { cost: 30 });
  await sql`delete from auth.users where id = ${user.id}`;
  await sql`delete from keyward.accounts where id = ${service.id}`;
  await ok("POST /api/jobs", { as: serviceToken });
  const [yesterday, today, tomorrow] = [-1, 0, 1].map((days) => inDays(days).slice(0, 10));
  const ours = async (range) =>
    parse(await operator.api(`GET /api/admin/usage?format=csv&${range}`), { bom: true, columns: true }).filter(
      (row) => row.plan === plan,
    );
  expect(await ours(`from=${yesterday}&to=${tomorrow}`)).toEqual([
    {
      accountId: service.id,
      externalId: `cus_${user.id}`,
      email: "",
      name: `'${name}`,
      plan,
      requests: "1",
      units: "70",
    },
    { accountId: user.id, externalId: "", email: "", name: "", plan, requests: "1", units: "30" },
  ]);
  expect(await ours(`from=${yesterday}&to=${today}`)).toEqual([]);
  for (const [query, words] of [
    ["from=2026-02-30", "from: must be a UTC date"],
    [`from=${today}&to=${yesterday}`, "must not be after"],
  ])
    expect(await operator.try(`GET /api/admin/usage?${query}`)).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining(words) },
    });
});
