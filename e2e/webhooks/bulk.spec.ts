import { ok, signUp, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { openDatabase, startStack } from "../support/stack";
import { startReceiver } from "../support/webhooks";

let own;
let admin;
let sql;

test.beforeAll(async () => {
  own = await startStack();
  admin = await signUpAdmin(own.url, own.env);
  sql = openDatabase(own.joinEnv.DATABASE_URL);
});

test.afterAll(() => sql.end().then(() => own.stop()));

const addAccounts = (db, count) =>
  db`insert into keyward.accounts (kind) select 'service' from generate_series(1, ${count}::int)`;

test("a revocation and a single sign-up do not wait behind the events of accounts made in bulk", async () => {
  const user = await signUp(own.url);
  const open = Promise.withResolvers();
  await using hook = await startReceiver(
    { admin, on: () => own.url },
    ["account.created", "key.revoked"],
    (_, response) => open.promise.then(() => response.end()),
  );
  const noticesAreQueued = () => expect.poll(() => sql`select from keyward.notices`).toHaveLength(0);
  await addAccounts(sql, 300);
  await noticesAreQueued();
  await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token, on: own.url });
  const newcomer = await signUp(own.url);
  await noticesAreQueued();
  open.resolve();
  await expect.poll(() => hook.received.length, { timeout: 40_000 }).toBe(302);
  // Ten were under way, and ten are sent at a time.
  const order = hook.events().map(({ data }) => data.accountId);
  expect(order.indexOf(user.id)).toBeLessThan(25);
  expect(order.indexOf(newcomer.id)).toBeLessThan(25);
});

test("a quota's notice is queued before those of accounts made in bulk", async () => {
  await using hook = await startReceiver({ admin, on: () => own.url }, ["account.created", "quota.exhausted"]);
  await sql.begin(async (tx) => {
    await addAccounts(tx, 600);
    await tx`insert into keyward.notices (type, account_id, data)
      select 'quota.exhausted', id, keyward.describe_account(a) || '{"quota": {"limit": 1, "refill": null}, "used": 1}'
      from keyward.accounts a where id = ${admin.id}`;
  });
  await expect.poll(async () => (await hook.log()).length).toBe(601);
  // In the first batch, with the 200 oldest notices.
  const oldestFirst = (await hook.log()).reverse();
  expect(oldestFirst.findIndex(({ type }) => type === "quota.exhausted")).toBeLessThanOrEqual(200);
});
