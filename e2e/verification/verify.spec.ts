import fc from "fast-check";
import {
  call,
  inDays,
  inParallel,
  ok,
  serviceToken,
  sessionCookie,
  stack,
  status,
  tally,
  verify,
} from "../support/api";
import { expect, test } from "../support/fixtures";

test("a valid key is described in full", async ({ user }) => {
  const policy = { name: "Full", scopes: ["orders:read"], metadata: { plan: "pro" }, expiresAt: inDays(1) };
  const { id, key } = await user.createKey({
    ...policy,
    rateLimit: { limit: 5, windowSeconds: 60 },
    quota: { limit: 9 },
  });
  expect(await verify(key, { scopes: ["orders:read"], cost: 2 })).toEqual({
    ...policy,
    valid: true,
    code: "valid",
    keyId: id,
    accountId: user.id,
    externalId: null,
    createdBy: null,
    plan: null,
    accountMetadata: null,
    credits: null,
    space: "api",
    rateLimit: { limit: 5, remaining: 3, resetAt: expect.any(String) },
    quota: { limit: 9, remaining: 7, resetAt: null },
  });
  expect(await verify(user.key, { scopes: ["anything"] })).toMatchObject({
    valid: true,
    scopes: null,
    rateLimit: null,
    quota: null,
  });
});

test("the code is the first that applies", async ({ user, sql }) => {
  const { id, key } = await user.createKey({
    scopes: [],
    allowedIps: ["192.0.2.0/24"],
    rateLimit: { limit: 1, windowSeconds: 600 },
    quota: { limit: 1 },
  });
  const inside = { ip: "::ffff:192.0.2.7" };
  const code = async (more) => (await verify(key, more)).code;
  expect([await code(inside), await code(inside)]).toEqual(["valid", "rate_limited"]);
  await ok(`PATCH /api/keys/${id}`, { as: user.key, body: { rateLimit: null } });
  expect([await code(inside), await code({ ...inside, cost: 0 })]).toEqual(["quota_exceeded", "valid"]);
  expect(await code({ ...inside, scopes: ["orders:read"] })).toBe("insufficient_scope");
  expect([await code({ ip: "198.51.100.1", scopes: ["orders:read"] }), await code()]).toEqual([
    "ip_not_allowed",
    "ip_not_allowed",
  ]);
  await sql`update keyward.accounts set suspended = true where id = ${user.id}`;
  expect(await code()).toBe("account_suspended");
  for (const [expected, change] of [
    ["expired", { expires_at: new Date(0) }],
    ["disabled", { enabled: false }],
    ["revoked", { revoked_at: new Date() }],
  ]) {
    await sql`update keyward.user_api_keys set ${sql(change)} where id = ${id}`;
    expect(await verify(key)).toEqual({ valid: false, code: expected });
  }
  expect(await code({ space: "data" })).toBe("not_found");
});

test("only the service token may verify, and bad input is refused by name", async ({ user }) => {
  const body = { key: user.key };
  for (const as of [undefined, user.key, user.token, `${serviceToken}x`])
    expect(await status("POST /api/verify", { as, body })).toBe(401);
  for (const [field, value] of [
    ["key", 1],
    ["cost", -1],
    ["cost", 1.5],
    ["cost", 1e20],
    ["ip", "1.2.3"],
    ["space", "x"],
    ["scope", ["a"]],
  ]) {
    expect(
      (await call("POST /api/verify", { as: serviceToken, body: { ...body, [field]: value } })).body.error,
    ).toMatch(new RegExp(`^${field}: `));
  }
  for (const headers of [{}, { "transfer-encoding": "chunked" }])
    expect(await status("POST /api/verify", { as: serviceToken, raw: " ".repeat(70_000), headers })).toBe(413);
  expect(await status("GET /api/verify", { as: serviceToken })).toBe(405);
});

test("a quota of 10 passes exactly 10 of 50 parallel calls over two instances", async ({ user }) => {
  const { key } = await user.createKey({ quota: { limit: 10 } });
  expect(tally(await inParallel(50, (on) => status("GET /api/me", { as: key, on })))).toEqual({ 200: 10, 429: 40 });
  expect((await call("GET /api/me", { as: key })).headers["retry-after"]).toBeUndefined();
});

test("a rate limit is exact across instances, says when to retry, and a refusal spends no quota", async ({ user }) => {
  const { key } = await user.createKey({
    rateLimit: { limit: 7, windowSeconds: 600 },
    quota: { limit: 100, refill: "day" },
  });
  expect(tally(await inParallel(40, async (on) => (await verify(key, {}, { on })).code))).toEqual({
    valid: 7,
    rate_limited: 33,
  });
  for (const route of ["GET /api/me", "GET /api/auth/forward", "POST /mcp"]) {
    const {
      status: refused,
      headers,
      body,
    } = await call(route, {
      as: key,
      body:
        route === "POST /mcp" ? { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "whoami" } } : undefined,
    });
    expect([refused, body.code]).toEqual([429, "rate_limited"]);
    expect(headers).toMatchObject({
      "x-ratelimit-limit": "7",
      "x-ratelimit-remaining": "0",
      "ratelimit-policy": '"rate";q=7;w=600, "quota";q=100;w=86400',
    });
    expect(headers.ratelimit).toMatch(/^"rate";r=0;t=\d+, "quota";r=93;t=\d+$/);
    expect(Number(headers["retry-after"])).toBeGreaterThan(500);
    expect(Number(headers["x-ratelimit-reset"]) - Date.now() / 1000).toBeGreaterThan(500);
  }
});

test("batches with keys in opposite orders do not deadlock, and a bad request does not fail its batch", async ({
  user,
}) => {
  const keys = await inParallel(9, () => user.createKey({ quota: { limit: 1000 } }));
  for (let round = 0; round < 25; round++) {
    const good = [
      ...keys.map(({ key }) => verify(key)),
      ...keys.toReversed().map(({ key }) => verify(key, {}, { on: stack.secondUrl })),
    ];
    const bad = [verify("\0'},{\ud800"), verify(""), verify(keys[0].key, { cost: 1e12 })];
    expect(tally((await Promise.all([...good, ...bad])).map((result) => result.code))).toEqual({
      valid: 18,
      not_found: 2,
      quota_exceeded: 1,
    });
  }
  expect((await user.listKeys()).slice(0, 9).map((key) => key.quota.remaining)).toEqual(Array(9).fill(950));
});

test("the limiter agrees with a simple model", async ({ user, sql }) => {
  const limit = fc.option(fc.integer({ min: 1, max: 8 }), { freq: 4 });
  const limits = fc.record({ rate: limit, quota: limit, refill: fc.constantFrom("day", "month", null) });
  const steps = fc.array(
    fc.oneof(
      { weight: 5, arbitrary: fc.integer({ min: 0, max: 3 }) },
      { weight: 1, arbitrary: fc.constantFrom("window", "period") },
    ),
    { minLength: 8, maxLength: 16 },
  );
  const toPolicy = ({ rate, quota, refill }) => ({
    rateLimit: rate && { limit: rate, windowSeconds: 600 },
    quota: quota && { limit: quota, refill },
  });
  const property = fc.asyncProperty(limits, limits, steps, async (ofKey, ofAccount, script) => {
    const { id, key } = await user.createKey(toPolicy(ofKey));
    const plan = toPolicy(ofAccount);
    await sql`delete from keyward.counters where id = ${user.id}`;
    await sql`update keyward.accounts set rate_limit = ${plan.rateLimit}, quota = ${plan.quota} where id = ${user.id}`;
    const meters = [ofKey, ofAccount].map((given) => ({ ...given, used: { rate: 0, quota: 0 } }));
    const left = (kind) => Math.min(...meters.map((meter) => (meter[kind] ?? Infinity) - meter.used[kind]));
    for (const step of script) {
      if (step === "window") {
        await sql`update keyward.counters set window_started_at = window_started_at - interval '600 seconds' where account_id = ${user.id}`;
        for (const meter of meters) meter.used.rate = 0;
      } else if (step === "period") {
        await sql`update keyward.counters set quota_spent_at = quota_spent_at - interval '32 days' where account_id = ${user.id}`;
        for (const meter of meters) if (meter.refill) meter.used.quota = 0;
      } else {
        let code = "valid";
        if (left("rate") < step) code = "rate_limited";
        else if (left("quota") < step) code = "quota_exceeded";
        if (code === "valid")
          for (const meter of meters) meter.used = { rate: meter.used.rate + step, quota: meter.used.quota + step };
        const result = await verify(key, { cost: step });
        expect([result.code, result.rateLimit?.remaining ?? Infinity, result.quota?.remaining ?? Infinity]).toEqual([
          code,
          left("rate"),
          left("quota"),
        ]);
      }
    }
    await ok(`DELETE /api/keys/${id}`, { as: user.key });
  });
  await fc.assert(property, { seed: 7, numRuns: 30, endOnFailure: true });
});

test("forward takes any method, checks scopes and spaces, and never a cookie or a JWT", async ({ user }) => {
  const { id, key } = await user.createKey({ scopes: ["orders:read", "mcp"] });
  for (const method of ["GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"]) {
    expect(await call(`${method} /api/auth/forward?space=api&scope=orders:read`, { as: key })).toMatchObject({
      status: 200,
      headers: { "x-keyward-account-id": user.id, "x-keyward-key-id": id, "x-keyward-scopes": "orders:read mcp" },
    });
  }
  expect((await call("GET /api/auth/forward", { as: user.key })).headers["x-keyward-scopes"]).toBe("*");
  expect(await status("GET /api/auth/forward?scope=orders:read&scope=orders:write", { as: key })).toBe(403);
  expect(await status("GET /api/auth/forward?space=data&space=api", { as: key })).toBe(401);
  expect(await status("GET /api/auth/forward?space=nope", { as: key })).toBe(400);
  for (const credential of [{ cookie: await sessionCookie(user) }, { as: user.token }])
    expect(await status("GET /api/auth/forward", credential)).toBe(401);
});

test("usage equals the requests sent over two instances, and outlives the key", async ({ user }) => {
  const { id, key } = await user.createKey({ quota: { limit: 30 }, scopes: [] });
  await inParallel(40, (on, index) =>
    index % 4 < 2 ? verify(key, { ip: "192.0.2.5" }, { on }) : call("GET /api/me", { as: key, on }),
  );
  await verify(key, { scopes: ["orders:read"] });
  await ok(`DELETE /api/keys/${id}`, { as: user.key });
  await verify(key);
  const usage = async (query) => (await ok(`GET /api/keys/${id}/usage?${query}`, { as: user.key })).buckets;
  const totals = async (query) =>
    tally(
      (await usage(query)).flatMap(({ counts }) =>
        Object.entries(counts).flatMap(([code, count]) => Array(count).fill(code)),
      ),
    );
  for (const query of ["", "interval=day&from=2020-01-01"])
    await expect
      .poll(() => totals(query))
      .toEqual({ valid: 30, quota_exceeded: 10, insufficient_scope: 1, revoked: 1 });
  expect((await usage("interval=day"))[0].start).toMatch(/T00:00:00\.000Z$/);
  expect(await usage(`to=${inDays(-1)}`)).toEqual([]);
  for (const query of ["interval=week", "from=yesterday", "from=2030-01-02&to=2030-01-01"])
    expect(await status(`GET /api/keys/${id}/usage?${query}`, { as: user.key })).toBe(400);
});

test("metrics need the service token and count verifications", async ({ user }) => {
  await verify(user.key);
  expect(await status("GET /metrics", { as: user.key })).toBe(401);
  expect(await ok("GET /metrics", { as: serviceToken })).toMatch(/^keyward_verifications_total\{code="valid"\} [1-9]/m);
});

test("the last expiry that can be set verifies, though it is in the year 10000 where Postgres is", async ({
  user,
  sql,
}) => {
  const expiresAt = "9999-12-31T23:59:59.999Z";
  const { id, key } = await user.createKey({ expiresAt });
  expect((await sql`select expires_at::text from keyward.user_api_keys where id = ${id}`)[0].expires_at).toMatch(
    /^10000-/,
  );
  expect(await verify(key)).toMatchObject({ valid: true, expiresAt });
  const successor = await ok(`POST /api/keys/${id}/rotate`, { as: user.key });
  expect((await user.listKeys())[0]).toMatchObject({ id: successor.id, expiresAt });
});
