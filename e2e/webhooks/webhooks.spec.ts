import { call, inDays, ok, signUp, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { dumpDatabase, openDatabase, startStack } from "../support/stack";
import { queueDrains, startReceiver } from "../support/webhooks";

// Webhooks hear of every account, so these tests have a stack of their own.
let own;
let admin;

const api = (route, body) => ok(route, { as: admin.key, body, on: own.url });

test.beforeAll(async () => {
  own = await startStack({ WEBHOOK_RETRY_SECONDS: "1" });
  admin = await signUpAdmin(own.url, own.env);
});

test.afterAll(() => own.stop());

const receiver = (...options) => startReceiver({ admin, on: () => own.url }, ...options);

test("every kind of key event arrives signed, once, and with no secret", async () => {
  await using hook = await receiver();
  await using revocations = await receiver(["key.revoked"]);
  const first = await api("POST /api/keys", { expiresAt: inDays(2) });
  for (let round = 0; round < 2; round++) await ok("POST /api/jobs", { as: own.serviceToken, on: own.url });
  await api(`PATCH /api/keys/${first.id}`, { expiresAt: null });
  const second = await api(`POST /api/keys/${first.id}/rotate`);
  await api("POST /api/keys/leaked", { keys: [second.key] });
  const expected = [
    "key.created",
    "key.created",
    "key.expiring",
    "key.leaked",
    "key.revoked",
    "key.rotated",
    "key.updated",
  ];
  await ok("POST /api/jobs", { as: own.serviceToken, on: own.url });
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  await queueDrains(sql);
  expect(
    hook
      .events()
      .map((event) => event.type)
      .sort(),
  ).toEqual(expected);
  expect(revocations.events()).toMatchObject([
    { type: "key.revoked", timestamp: expect.any(String), data: { keyId: second.id, accountId: admin.id } },
  ]);
  const kept = JSON.stringify([hook.received, await api("GET /api/admin/webhooks"), await dumpDatabase(sql)]);
  for (const secret of [first.key.slice(12), second.key.slice(12), hook.secret.slice(6)])
    expect(kept.includes(secret)).toBe(false);
});

test("a failure and a redirect are retried under one id, logged, and can be resent", async () => {
  await using hook = await receiver(["key.created"], (count, response) =>
    response.writeHead([500, 302][count - 1] ?? 204, { location: "/elsewhere" }).end(),
  );
  await api("POST /api/keys");
  await expect
    .poll(hook.log, { timeout: 40_000 })
    .toMatchObject([{ status: "delivered", attempts: 3, lastStatus: 204 }]);
  const [{ id }] = await hook.log();
  await api(`POST /api/admin/webhooks/${hook.id}/deliveries/${id}/resend`);
  await expect
    .poll(() => hook.received.map(({ path, headers }) => [path, headers["webhook-id"]]))
    .toEqual(Array(4).fill(["/hook", id]));
  expect((await api("GET /api/audit")).events[0].type).toBe("webhook.resent");
});

test("a receiver that never answers times out, and holds up no other", async () => {
  await using silent = await receiver(["key.updated"], () => {});
  await using prompt = await receiver(["key.updated"]);
  // One at a time, since a busy machine would refuse some of 30 changes that wait for one account.
  for (let count = 0; count < 30; count++) await api(`PATCH /api/keys/${admin.keyId}`, { name: `v${count}` });
  await expect.poll(() => [prompt.received.length, silent.received.length]).toEqual([30, 10]);
  await expect
    .poll(silent.log, { timeout: 30_000 })
    .toContainEqual(expect.objectContaining({ status: "pending", lastError: "no answer in 10 seconds" }));
});

test("a change, its audit event and its webhook commit together or not at all", async () => {
  await using hook = await receiver();
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const counts = async () => [
    (await api("GET /api/keys")).keys.length,
    (await api("GET /api/audit")).events.length,
    (await hook.log()).length,
  ];
  const before = await counts();
  for (const table of ["keyward.audit_events", "keyward_jobs.job"]) {
    await sql.unsafe(`alter table ${table} add constraint refuse check (false) not valid`);
    expect(await call("POST /api/keys", { as: admin.key, on: own.url })).toMatchObject({
      status: 500,
      body: { error: "Internal error" },
    });
    await sql.unsafe(`alter table ${table} drop constraint refuse`);
  }
  expect(await counts()).toEqual(before);
});

test("an event survives kill -9 and a rotation of the server secret", async () => {
  let isUp = false;
  await using hook = await receiver(
    ["key.created"],
    (_count, response) => response.writeHead(isUp ? 200 : 503).end(),
    (url) => url.replace("//", "//a:b@"),
  );
  const user = await signUp(own.url);
  await expect.poll(async () => (await hook.log())[0].lastStatus).toBe(503);
  await own.stop("SIGKILL");
  isUp = true;
  own = await startStack({ ...own.env, API_KEY_HMAC_SECRET: `${"n".repeat(32)},${own.joinEnv.API_KEY_HMAC_SECRET}` });
  await expect.poll(async () => (await hook.log())[0].status, { timeout: 60_000 }).toBe("delivered");
  expect(hook.events().at(-1).data.keyId).toBe(user.keyId);
  expect(hook.received.at(-1).headers.authorization).toBe("Basic YTpi");
});
