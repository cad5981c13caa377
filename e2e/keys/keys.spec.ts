import { call, ok, signUp, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { POLICY } from "./policy";

const NOT_FOUND = { status: 404, body: { error: "Key not found or already revoked" } };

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
