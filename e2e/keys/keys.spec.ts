import { once } from "node:events";
import { request } from "node:http";
import { call, inDays, inParallel, ok, signUp, stack, status, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";

const NOT_FOUND = { status: 404, body: { error: "Key not found or already revoked" } };
const POLICY = {
  scopes: ["orders:read"],
  expiresAt: "2999-01-01T00:00:00.000Z",
  allowedIps: ["127.0.0.0/8", "::1"],
  rateLimit: { limit: 100, windowSeconds: 60 },
  quota: { limit: 10, refill: "month" },
};

test("a key is created, listed newest first without its secret, and revoked for good", async ({ user }) => {
  const { status: created, body } = await call("POST /api/keys", { as: user.key, body: { name: "  CI  " } });
  expect(created).toBe(201);
  expect(body).toEqual({
    id: expect.stringMatching(/^key_[0-9A-HJKMNP-TV-Z]{26}$/),
    key: expect.stringMatching(/^sf_live_[\w-]{48}$/),
    keyPrefix: body.key.slice(0, 12),
    name: "CI",
    message: "Save this key — it will not be shown again.",
  });
  expect(await ok(`DELETE /api/keys/${body.id}`, { as: user.key })).toEqual({ success: true });
  const keys = await user.listKeys();
  expect(keys).toMatchObject([
    { id: body.id, status: "revoked", lastUsedAt: null, revokedAt: expect.stringMatching(/\.\d{3}Z$/) },
    { id: user.keyId, status: "active", revokedAt: null },
  ]);
  expect(JSON.stringify(keys)).not.toContain(body.key.slice(12));
  expect(await status(`GET /api/keys/${body.id}`, { as: user.key })).toBe(405);
});

test("an unknown, malformed, foreign or revoked id is not found", async ({ user }) => {
  const other = await signUp();
  const revoked = await user.createKey();
  await ok(`DELETE /api/keys/${revoked.id}`, { as: user.key });
  for (const id of [`key_${"0".repeat(26)}`, "abc", "%00", "'", other.keyId, revoked.id]) {
    for (const route of [`DELETE /api/keys/${id}`, `PATCH /api/keys/${id}`, `POST /api/keys/${id}/rotate`])
      expect(await call(route, { as: user.key })).toMatchObject(NOT_FOUND);
  }
  expect(await status(`GET /api/keys/${other.keyId}/usage`, { as: user.key })).toBe(404);
  expect((await verify(other.key)).valid).toBe(true);
});

test("no body, no name or a blank one is an unnamed key, and a name may have 100 characters", async ({ user }) => {
  for (const body of [undefined, {}, { name: "  " }])
    expect((await ok("POST /api/keys", { as: user.key, body })).name).toBe("Unnamed Key");
  for (const name of ["😀".repeat(100), "'); drop table x; --"])
    expect((await user.createKey({ name })).name).toBe(name);
});

test("30 parallel creates over two instances leave exactly 10 active keys", async ({ user }) => {
  const answers = await inParallel(30, (on) => call("POST /api/keys", { as: user.key, on }));
  expect(tally(answers.map((answer) => answer.status))).toEqual({ 201: 9, 409: 21 });
  expect(answers.find((answer) => answer.status === 409).body).toEqual({
    code: "key_limit",
    error: "You may only have 10 active API keys. Revoke one before creating a new key.",
  });
  expect(await user.listKeys()).toHaveLength(10);
});

test("neither disabling nor reviving an expired key gets round the cap", async ({ user, sql }) => {
  const [expired, disabled] = await inParallel(9, () => user.createKey());
  await ok(`PATCH /api/keys/${disabled.id}`, { as: user.key, body: { enabled: false } });
  expect(await status("POST /api/keys", { as: user.key })).toBe(409);
  await sql`update keyward.user_api_keys set expires_at = now() - interval '1 second' where id = ${expired.id}`;
  await user.createKey();
  expect((await call(`PATCH /api/keys/${expired.id}`, { as: user.key, body: { expiresAt: null } })).body.code).toBe(
    "key_limit",
  );
});

test("the list filters by status and pages by cursor", async ({ user }) => {
  const made = [await user.createKey(), await user.createKey()];
  await ok(`DELETE /api/keys/${made[0].id}`, { as: user.key });
  const page = (query) => ok(`GET /api/keys?${query}`, { as: user.key });
  expect((await page("status=revoked")).keys).toMatchObject([{ id: made[0].id }]);
  const first = await page("limit=2");
  expect(first.keys.map((key) => key.id)).toEqual([made[1].id, made[0].id]);
  expect(await page(`limit=2&cursor=${first.nextCursor}`)).toEqual({
    keys: [expect.objectContaining({ id: user.keyId })],
  });
  for (const query of ["status=x", "limit=0", "limit=1001", "cursor=%00"])
    expect((await call(`GET /api/keys?${query}`, { as: user.key })).body.error).toContain(query.split("=")[0]);
});

test("bad input is a 4xx that names the cause, and makes no key", async ({ user }) => {
  const bodies = [
    ["name", { name: 5 }],
    ["name", { name: "a\0b" }],
    ["name", { name: "\ud800" }],
    ["name", { name: "x".repeat(101) }],
    ["scope: unknown field", { scope: ["orders:read"] }],
    ['"nope"', { scopes: ["nope"] }],
    ['"mcp:nope"', { scopes: ["mcp:nope"] }],
    ["space", { space: "nope" }],
    ["expiresAt", { expiresAt: "2001-01-01T00:00:00Z" }],
    ["expiresAt", { expiresAt: "2999-01-01T00:00:00" }],
    ["expiresAt", { expiresAt: "9999-12-31T23:59:59-23:00" }],
    ["allowedIps.0", { allowedIps: ["10.0.0.0/33"] }],
    ["allowedIps", { allowedIps: Array(101).fill("::1") }],
    ["rateLimit.windowSeconds", { rateLimit: { limit: 1 } }],
    ["quota.refil: unknown field", { quota: { limit: 1, refil: "day" } }],
    ["metadata", { metadata: [] }],
    ["metadata", { metadata: { a: "\0" } }],
    ["metadata", { metadata: { a: "x".repeat(4096) } }],
    ["body", []],
  ];
  for (const [cause, body] of bodies) {
    expect(await call("POST /api/keys", { as: user.key, body })).toMatchObject({
      status: 400,
      body: { code: "invalid_body", error: expect.stringContaining(cause) },
    });
  }
  expect((await call("POST /api/keys", { as: user.key, raw: "{" })).body).toEqual({
    error: "Invalid JSON",
    code: "invalid_json",
  });
  expect(
    await status("POST /api/keys", {
      as: user.key,
      raw: `{"metadata":{"a":${"[".repeat(30_000)}${"]".repeat(30_000)}}}`,
    }),
  ).toBe(400);
  for (const headers of [{}, { "transfer-encoding": "chunked" }]) {
    expect(await call("POST /api/keys", { as: user.key, raw: " ".repeat(65_537), headers })).toMatchObject({
      status: 413,
      body: { code: "too_large", error: expect.stringContaining("64 KiB") },
    });
  }
  expect(await user.listKeys()).toHaveLength(1);
});

test("PATCH keeps absent fields, lifts with null, and cannot change the space", async ({ user }) => {
  const { id, key } = await user.createKey({
    ...POLICY,
    expiresAt: "2999-01-01T02:00:00+02:00",
    metadata: { tier: 1 },
  });
  const patch = (body) => call(`PATCH /api/keys/${id}`, { as: user.key, body });
  expect((await patch({ name: "Renamed" })).body).toMatchObject({
    ...POLICY,
    name: "Renamed",
    metadata: { tier: 1 },
    quota: { remaining: 10 },
  });
  expect((await patch({ space: "data" })).body.error).toBe("space: cannot change");
  expect((await patch({ enabled: false })).body.status).toBe("disabled");
  expect(await status("GET /api/me", { as: key })).toBe(401);
  const lifted = { scopes: null, expiresAt: null, allowedIps: null, rateLimit: null, quota: null, metadata: null };
  expect((await patch({ ...lifted, enabled: true })).body).toMatchObject({
    ...lifted,
    name: "Renamed",
    status: "active",
  });
  expect(await status("POST /api/keys", { as: key })).toBe(201);
});

for (const [field, value] of Object.entries(POLICY)) {
  test(`a key with ${field} cannot manage keys on any surface, but can revoke itself`, async ({ user }) => {
    const { id, key } = await user.createKey({ [field]: value });
    const serial = (await ok("GET /me/api-keys", { as: user.key })).items.at(-1).id;
    const routes = [
      "POST /api/keys",
      `PATCH /api/keys/${id}`,
      `POST /api/keys/${id}/rotate`,
      `DELETE /api/keys/${user.keyId}`,
      "POST /me/api-keys",
      `DELETE /me/api-keys/${serial}`,
    ];
    for (const route of routes) {
      const answer = await call(route, { as: key, body: route.includes("rotate") ? {} : { name: "x" } });
      expect([answer.status, answer.body.code ?? answer.body.error.code], route).toEqual([403, "restricted_key"]);
    }
    expect(await ok("DELETE /api/keys/self", { as: key })).toEqual({ success: true });
    expect((await verify(key)).code).toBe("revoked");
  });
}

test("any active key revokes itself, whatever its space, addresses or quota; a user has no such key", async ({
  user,
}) => {
  const { key } = await user.createKey({ space: "data", scopes: [], allowedIps: ["192.0.2.1"], quota: { limit: 0 } });
  expect(await status("DELETE /api/keys/self", { as: key })).toBe(200);
  expect(await status("DELETE /api/keys/self", { as: key })).toBe(401);
  expect((await call("DELETE /api/keys/self", { as: user.token })).body.code).toBe("key_required");
});

test("reading keys needs keys:read, spends nothing and counts as a use", async ({ user }) => {
  const reader = await user.createKey({ scopes: ["keys:read"], quota: { limit: 1 } });
  const blind = await user.createKey({ scopes: [] });
  for (const route of ["GET /api/keys", "GET /api/audit", `GET /api/keys/${reader.id}/usage`]) {
    expect(await status(route, { as: reader.key })).toBe(200);
    expect(await call(route, { as: blind.key })).toMatchObject({
      status: 403,
      body: { code: "insufficient_scope", error: expect.stringContaining("keys:read") },
    });
  }
  expect(await status("GET /api/me", { as: blind.key })).toBe(200);
  await expect
    .poll(async () => (await user.listKeys())[1])
    .toMatchObject({ lastUsedAt: expect.any(String), quota: { remaining: 1 } });
});

test("rotation keeps the name, the policy and the remaining quota, which both keys share during the grace", async ({
  user,
}) => {
  const old = await user.createKey({ ...POLICY, name: "Billing" });
  const use = async (key, cost) => (await verify(key, { ip: "::1", cost })).quota.remaining;
  await use(old.key, 4);
  const rotated = await call(`POST /api/keys/${old.id}/rotate`, { as: user.key });
  expect(rotated).toMatchObject({ status: 201, body: { name: "Billing" } });
  expect([await use(rotated.body.key, 1), await use(old.key, 1)]).toEqual([5, 4]);
  const [fresh, ending] = await user.listKeys();
  expect(fresh).toMatchObject(POLICY);
  expect(Date.parse(ending.expiresAt) - Date.parse(fresh.createdAt)).toBeCloseTo(86_400_000, -1);
  expect(await status(`PATCH /api/keys/${old.id}`, { as: user.key, body: { expiresAt: null } })).toBe(409);
});

test("the grace is 0 to 7 days and never passes the key's own expiry", async ({ user }) => {
  const expiresAt = inDays(0.1);
  const old = await user.createKey({ expiresAt });
  const rotate = (id, graceSeconds) => call(`POST /api/keys/${id}/rotate`, { as: user.key, body: { graceSeconds } });
  for (const bad of [-1, 604_801, 1.5]) expect((await rotate(old.id, bad)).status).toBe(400);
  const { body: second } = await rotate(old.id, 604_800);
  expect((await verify(old.key)).expiresAt).toBe(expiresAt);
  await rotate(second.id, 0);
  expect((await verify(second.key)).code).toBe("expired");
});

test("rotation works at the cap and cannot pile up working keys", async ({ user }) => {
  const [first] = await inParallel(9, () => user.createKey());
  const racing = await inParallel(6, (on) => call(`POST /api/keys/${first.id}/rotate`, { as: user.key, on }));
  expect(tally(racing.map((answer) => answer.status))).toEqual({ 201: 1, 409: 5 });
  let latest = racing.find((answer) => answer.status === 201).body;
  for (let round = 0; round < 3; round++) latest = await ok(`POST /api/keys/${latest.id}/rotate`, { as: user.key });
  expect((await ok("GET /api/keys?status=active", { as: user.key })).keys).toHaveLength(11);
  await ok(`DELETE /api/keys/${latest.id}`, { as: user.key });
  expect(await status("POST /api/keys", { as: user.key })).toBe(409);
});

test("a leak report revokes the keys that exist, and answers the same either way", async ({ user }) => {
  const data = await user.createKey({ space: "data" });
  const known = await call("POST /api/keys/leaked", { body: { keys: [user.key, ` ${data.key}\n`, "\0"] } });
  const unknown = await call("POST /api/keys/leaked", {
    body: { keys: Array.from({ length: 1000 }, (_, index) => `sf_live_${index}`) },
  });
  expect([known.status, known.text]).toEqual([202, unknown.text]);
  expect(await user.listKeys()).toMatchObject(Array(2).fill({ status: "revoked", leakedAt: expect.any(String) }));
  expect(await status("POST /api/keys/leaked", { body: { keys: Array(1001).fill("x") } })).toBe(400);
});

test("a request held open past its key's revocation changes nothing", async ({ user }) => {
  const revokeStarter = {
    jsonrpc: "2.0",
    id: 1,
    method: "tools/call",
    params: { name: "revoke_key", arguments: { id: user.keyId } },
  };
  for (const [path, body] of [
    ["/api/keys", { name: "Late" }],
    ["/me/api-keys", { name: "Late" }],
    ["/mcp", revokeStarter],
  ]) {
    const stolen = await user.createKey();
    const headers = {
      "x-api-key": stolen.key,
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
    };
    const held = request(stack.url + path, { method: "POST", headers });
    await new Promise((resolve) => held.write(" ", resolve));
    await ok(`POST ${path === "/mcp" ? "/api/keys" : path}`, { as: stolen.key, body: { name: "In time" } });
    await ok(`DELETE /api/keys/${stolen.id}`, { as: user.key });
    const [response] = await once(held.end(JSON.stringify(body)), "response");
    expect(response.resume().statusCode, path).toBe(401);
  }
});
