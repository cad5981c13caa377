import { createHash, randomBytes } from "node:crypto";
import { call, inParallel, ok, serviceToken, stack, status, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { dumpDatabase, startInstance } from "../support/stack";

const GONE = { status: 410, body: { error: "Session expired or already used" } };

async function start(more = {}, on = stack.url) {
  const sessionToken = randomBytes(32).toString("hex");
  const started = await ok("POST /api/auth/cli", { body: { sessionToken, ...more }, on });
  return {
    sessionToken,
    started,
    approve: (as) => call("POST /api/auth/cli/complete", { as, body: { sessionToken }, on }),
    poll: (options) => call(`GET /api/auth/cli/poll?token=${sessionToken}`, { on, ...options }),
  };
}

test("each route refuses bad requests in its own words", async ({ user }) => {
  const { sessionToken, approve, started } = await start();
  expect(Date.parse(started.expiresAt) - Date.now()).toBeGreaterThan(280_000);
  const cases = [
    ["POST /api/auth/cli", { raw: "{" }, 400, "Invalid JSON"],
    ...[undefined, 5, "x".repeat(31), "x".repeat(513), "\0".repeat(40)].map((token) => [
      "POST /api/auth/cli",
      { body: { sessionToken: token } },
      400,
      "Invalid session token",
    ]),
    ["POST /api/auth/cli", { body: { sessionToken } }, 409, "Session already exists"],
    ["POST /api/auth/cli/complete", { as: user.token, raw: "{" }, 400, "Invalid JSON"],
    ["POST /api/auth/cli/complete", { as: user.token, body: {} }, 400, "sessionToken required"],
    ["POST /api/auth/cli/complete", { as: user.token, body: { sessionToken: "unknown\0" } }, 410, GONE.body.error],
    ["GET /api/auth/cli/poll", {}, 400, "token required"],
  ];
  for (const [route, options, expected, error] of cases)
    expect(await call(route, options)).toMatchObject({ status: expected, body: { error } });
  for (const as of [undefined, user.key, "junk"])
    expect(await approve(as)).toMatchObject({ status: 401, body: { error: "Not authenticated" } });
  expect(await call("GET /api/auth/cli/poll?token=%00")).toMatchObject({ status: 410, body: { status: "expired" } });
});

test("20 parallel polls deliver the key once, and parallel approvals make one key", async ({ user }) => {
  const { approve, poll, sessionToken } = await start({ device: "build-box" });
  expect((await poll()).body).toEqual({ status: "pending" });
  expect(tally(await inParallel(4, async () => (await approve(user.token)).status))).toEqual({ 200: 1, 410: 3 });
  expect(await status(`HEAD /api/auth/cli/poll?token=${sessionToken}`)).toBe(405);
  const answers = await inParallel(20, (on) => poll({ on }));
  expect(tally(answers.map((answer) => answer.body.status))).toEqual({ ready: 1, expired: 19 });
  expect(await verify(answers.find((answer) => answer.status === 200).body.apiKey)).toMatchObject({
    valid: true,
    name: "CLI (browser login)",
    expiresAt: null,
  });
  expect(await user.listKeys()).toMatchObject([{ device: "build-box" }, { id: user.keyId }]);
});

test("with a challenge, a poll without its secret is 403 and consumes nothing", async ({ user }) => {
  const { approve, poll } = await start({ pollChallenge: createHash("sha256").update("secret").digest("base64url") });
  await approve(user.token);
  for (const headers of [{}, { "x-poll-verifier": "wrong" }]) expect((await poll({ headers })).status).toBe(403);
  expect((await poll({ headers: { "x-poll-verifier": "secret" } })).body.status).toBe("ready");
});

test("at the key cap the login stays pending", async ({ user }) => {
  await inParallel(9, () => user.createKey());
  const { approve, poll } = await start();
  expect(await approve(user.token)).toMatchObject({ status: 409, body: { code: "key_limit" } });
  expect((await poll()).body.status).toBe("pending");
  await ok("DELETE /api/keys/self", { as: user.key });
  expect((await approve(user.token)).body).toEqual({ ok: true });
});

test("a key that is never collected expires with its login, which is cleaned up", async ({ user, sql }) => {
  const { approve, poll, started } = await start({ device: user.id });
  await approve(user.token);
  expect((await user.listKeys())[0].expiresAt).toBe(started.expiresAt);
  await sql`update keyward.cli_logins set expires_at = now() - interval '1 second' where device = ${user.id}`;
  expect(await poll()).toMatchObject({ status: 410, body: { status: "expired" } });
  expect(await approve(user.token)).toMatchObject(GONE);
  await ok("POST /api/jobs", { as: serviceToken });
  await expect.poll(() => sql`select from keyward.cli_logins where device = ${user.id}`).toHaveLength(0);
});

test("neither a dump of the database nor the log holds a key or a login token", async ({ user, sql }) => {
  await using instance = await startInstance({ ...stack.joinEnv, LOG_LEVEL: "debug" });
  const { approve, poll, sessionToken } = await start({}, instance.url);
  await call(`GET /auth/cli?token=${sessionToken}`, { on: instance.url });
  await approve(user.token);
  const dump = await dumpDatabase(sql);
  const { apiKey } = (await poll()).body;
  const last = await call(`DELETE /api/keys/${apiKey}?key=${apiKey}`, { as: user.key, on: instance.url });
  await instance.stop();
  expect(dump).toContain(apiKey.slice(0, 12));
  expect(
    JSON.parse(instance.stdout.split("\n").find((line) => line.includes(last.headers["x-request-id"]))),
  ).toMatchObject({ method: "DELETE", status: 404 });
  for (const secret of [sessionToken, apiKey.slice(12, -4), user.key.slice(12, -4)])
    expect((dump + instance.output()).includes(secret)).toBe(false);
});
