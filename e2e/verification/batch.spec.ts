import { createClient } from "../../client/dist/index.js";
import { call, ok, send, serviceToken, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { serveLocally, startInstance } from "../support/stack";

for (const plainNext of [false, true]) {
  test(`${plainNext ? "under plain next start" : "behind the front"}, a batch is decided in order, around its malformed entries`, async ({
    user,
  }) => {
    await using instance = plainNext ? await startInstance(stack.joinEnv, { plainNext }) : null;
    const on = instance?.url;
    const { key } = await user.createKey({ quota: { limit: 3 } });
    const batch = (requests, as = serviceToken) => call("POST /api/verify/batch", { as, body: { requests }, on });
    const entries = [
      { key, cost: 2 },
      { key, scope: [] },
      { key, cost: 2 },
      { key: "unknown" },
      null,
      { key },
      { key: user.key },
    ];
    expect((await batch(entries)).body.results).toMatchObject([
      { code: "valid", quota: { remaining: 1 } },
      { code: "invalid_body", error: "scope: unknown field" },
      { code: "quota_exceeded" },
      { code: "not_found" },
      { code: "invalid_body" },
      { code: "valid", quota: { remaining: 0 } },
      await verify(user.key),
    ]);
    const hundred = Array(100).fill({ key: user.key });
    const answers = await Promise.all([
      batch([]),
      batch(hundred),
      batch([...hundred, { key }]),
      batch(hundred, user.key),
    ]);
    expect(answers.map((answer) => answer.status)).toEqual([400, 200, 400, 401]);
  });
}

/** A client whose requests are listed by path. `isOld` answers a batch as release 0.1.0 does. */
async function watchedClient({ isOld = false, ...options } = {}) {
  const paths = [];
  const server = await serveLocally(async ({ url, method, headers }, response, payload) => {
    paths.push(url);
    const answer = await send(stack.url + (isOld ? url.replace("batch", "unknown") : url), {
      method,
      headers,
      payload,
    });
    response.writeHead(answer.status, answer.headers).end(answer.text);
  });
  return { ...server, paths, ...createClient({ baseUrl: server.url, serviceToken, ...options }) };
}

test("the SDK joins calls made together, sends a lone one by itself, and keeps their outcomes apart", async ({
  user,
}) => {
  await using client = await watchedClient();
  expect((await client.verify({ key: user.key })).accountId).toBe(user.id);
  const calls = [
    { key: user.key },
    { key: user.key, cost: -1 },
    { key: "unknown" },
    { key: user.key, cost: Number.NaN },
  ];
  expect(await Promise.allSettled(calls.map(client.verify))).toMatchObject([
    { value: { code: "valid" } },
    { reason: { code: "invalid_body", status: 400, requestId: expect.any(String) } },
    { value: { code: "not_found" } },
    { reason: { code: "invalid_body" } },
  ]);
  expect(client.paths.splice(0)).toEqual(["/api/verify", "/api/verify/batch"]);
  await Promise.all(Array.from({ length: 250 }, () => client.verify({ key: user.key })));
  expect(client.paths).toHaveLength(3);
  const large = await Promise.allSettled(
    ["k".repeat(70_000), user.key, ...Array(30).fill("é".repeat(2000))].map((key) => client.verify({ key })),
  );
  expect(large.map(({ value, reason }) => (value ?? reason).code)).toEqual([
    "too_large",
    "valid",
    ...Array(30).fill("not_found"),
  ]);
});

test("against an older server, or when told not to join, the SDK sends each call by itself and spends once", async ({
  user,
}) => {
  for (const [options, batches] of [
    [{ isOld: true }, 1],
    [{ batch: false }, 0],
  ]) {
    await using client = await watchedClient(options);
    const { key } = await user.createKey({ quota: { limit: 10 } });
    for (let round = 0; round < 2; round++) await Promise.all([1, 2, 3].map(() => client.verify({ key })));
    expect([client.paths.length, (await verify(key, { cost: 0 })).quota.remaining]).toEqual([6 + batches, 4]);
  }
});

test("a stuck route holds up no verification, and Next comes back if its thread dies", async ({ user }) => {
  // Next's thread blocks, or ends, at a request for one of these paths.
  const hook = `import { subscribe } from "node:diagnostics_channel"; import { isMainThread } from "node:worker_threads"; import { writeSync } from "node:fs";
    if (!isMainThread) subscribe("http.server.request.start", ({ request: { url } }) => {
      if (url === "/die") process.exit(1);
      if (url === "/block") { writeSync(2, "blocked"); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000); writeSync(2, "released"); }
    });`;
  await using instance = await startInstance({
    ...stack.joinEnv,
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(hook)}`,
  });
  const on = instance.url;
  await verify(user.key, {}, { on });
  const blocked = status("GET /block", { on });
  await expect.poll(instance.output).toContain("blocked");
  expect([(await verify(user.key, {}, { on })).valid, instance.output().includes("released")]).toEqual([true, false]);
  expect([await blocked, await status("GET /die", { on }), (await verify(user.key, {}, { on })).valid]).toEqual([
    404,
    503,
    true,
  ]);
  await expect.poll(() => status("GET /api/me", { as: user.key, on })).toBe(200);
  await expect
    .poll(() => ok("GET /metrics", { as: serviceToken, on }))
    .toContain('keyward_verifications_total{code="valid"} 4');
  await instance.stop();
  expect((await ok(`GET /api/keys/${user.keyId}/usage?interval=day`, { as: user.token })).buckets).toMatchObject([
    { counts: { valid: 4 } },
  ]);
});
