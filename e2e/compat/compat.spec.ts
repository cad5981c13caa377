import { callAction } from "../support/actions";
import { call, inParallel, ok, sessionCookie, signUp, status } from "../support/api";
import { expect, test } from "../support/fixtures";

const action = (name, args, options) => callAction("/dashboard/keys", name, args, options);
const nested = (code) => ({ ok: false, error: { code, message: expect.any(String) } });

test("/me/keys serves users only, in its own shape", async ({ user }) => {
  const as = user.token;
  const { status: created, body } = await call("POST /me/keys", { as });
  const { plaintext, ...listed } = body;
  expect([created, listed]).toEqual([
    201,
    {
      id: expect.stringMatching(/^k_[0-9A-Z]{26}$/),
      name: null,
      active: true,
      createdAt: expect.any(String),
      tail: plaintext.slice(-4),
    },
  ]);
  expect(await ok("GET /me/keys", { as })).toEqual([listed, expect.objectContaining({ name: "Starter key" })]);
  for (const route of ["GET /me/keys", "POST /me/keys", `DELETE /me/keys/${body.id}`]) {
    expect(await call(route, { as: user.key })).toMatchObject({
      status: 403,
      body: { code: "user_required", error: "this endpoint requires a signed-in user" },
    });
  }
  expect(await status(`DELETE /me/keys/${body.id}`, { as: (await signUp()).token })).toBe(404);
  expect(await ok(`DELETE /me/keys/${body.id}`, { as })).toEqual({ ok: true });
  expect((await ok("GET /me/keys", { as }))[0].active).toBe(false);
  expect(await status("GET /me/keys", { as: plaintext })).toBe(401);
});

test("/me/api-keys serves users and keys, with integer ids and nested errors", async ({ user }) => {
  const as = user.key;
  const { status: created, body } = await call("POST /me/api-keys", { as, body: { name: "Agent", scopes: ["mcp"] } });
  const item = { id: expect.any(Number), name: "Agent", prefix: body.key.slice(0, 12), created_at: expect.any(String) };
  expect([created, body]).toEqual([
    201,
    { ...item, ok: true, key: body.key, warning: "Save this key now — it will not be shown again." },
  ]);
  expect((await ok("GET /me/api-keys", { as: user.token })).items[0]).toEqual({ ...item, last_used_at: null });
  for (const bad of [undefined, { name: "" }, { name: "x".repeat(65) }])
    expect(await call("POST /me/api-keys", { as, body: bad })).toMatchObject({
      status: 400,
      body: nested("invalid_body"),
    });
  expect(await call("GET /me/api-keys")).toMatchObject({ status: 401, body: nested("unauthenticated") });
  expect(await call(`DELETE /me/api-keys/${body.id}`, { as: (await signUp()).key })).toMatchObject({
    status: 404,
    body: nested("not_found"),
  });
  expect(await ok(`DELETE /me/api-keys/${body.id}`, { as })).toEqual({ ok: true });
  expect((await ok("GET /me/api-keys", { as })).items).toMatchObject([{ name: "Starter key" }]);
});

test("odd ids are a 4xx", async ({ user }) => {
  for (const id of ["0", "-1", "1.5", "abc", "1e3", "%00"]) {
    expect(await call(`DELETE /me/api-keys/${id}`, { as: user.key })).toMatchObject({
      status: 400,
      body: nested("bad_id"),
    });
    expect(await status(`DELETE /me/keys/${id}`, { as: user.token })).toBe(404);
  }
  expect(await status(`DELETE /me/api-keys/${"9".repeat(30)}`, { as: user.key })).toBe(404);
});

test("the server actions take a cookie only, and word their failures", async ({ user }) => {
  const cookie = await sessionCookie(user);
  for (const [name, args] of [
    ["createApiKey", ["x"]],
    ["listApiKeys", []],
    ["revokeApiKey", [user.keyId]],
  ]) {
    expect(await action(name, args, { as: user.key })).toEqual({ success: false, error: "Unauthorized" });
  }
  for (const label of ["", " ", "x".repeat(101), 5])
    expect(await action("createApiKey", [label], { cookie })).toEqual({ success: false, error: "Invalid label" });
  expect(await action("createApiKey", ["x", { allowedIps: ["::1", "nowhere"] }], { cookie })).toEqual({
    success: false,
    error: "allowedIps.1: must be an IP address or a CIDR such as 203.0.113.0/24",
    problems: [{ path: ["allowedIps", 1], message: "must be an IP address or a CIDR such as 203.0.113.0/24" }],
  });
  const { apiKey } = (await action("createApiKey", ["Acted", { scopes: [] }], { cookie })).data;
  expect(apiKey).toMatchObject({
    id: expect.stringMatching(/^[\da-f]{8}-[\da-f]{4}-7/),
    user_id: user.id,
    label: "Acted",
    revoked_at: null,
    key: { scopes: [] },
  });
  for (let round = 0; round < 2; round++)
    expect(await action("revokeApiKey", [apiKey.id], { cookie })).toEqual({ success: true });
  expect((await action("listApiKeys", [], { cookie })).data).toMatchObject([
    { id: apiKey.id, revoked_at: expect.any(String) },
    { label: "Starter key" },
  ]);
  const other = await signUp();
  expect((await action("revokeApiKey", [other.keyId], { cookie })).success).toBe(false);
  expect(await status("GET /me", { as: other.key })).toBe(200);
});

test("the dashboard's pages of keys have each key once: active, then others, then revoked", async ({ user }) => {
  const cookie = await sessionCookie(user);
  const made = [];
  for (const name of ["a", "b", "c", "d", "e", "f"]) made.push(await user.createKey({ name }));
  for (const index of [0, 2, 3, 5]) await ok(`DELETE /api/keys/${made[index].id}`, { as: user.key });
  await ok(`PATCH /api/keys/${made[4].id}`, { as: user.key, body: { enabled: false } });
  const pages = await Promise.all(
    [0, 2, 4, 6].map((offset) => action("listApiKeys", [{ offset, limit: 2 }], { cookie })),
  );
  expect(pages.map(({ data }) => data.map((record) => record.label))).toEqual([
    ["b", "Starter key"],
    ["e", "f"],
    ["d", "c"],
    ["a"],
  ]);
});

test("a key made on any surface is listed, used and revoked on every other, under one cap", async ({ user }) => {
  const as = user.token;
  const cookie = await sessionCookie(user);
  const surfaces = [
    {
      create: async (name) => (await user.createKey({ name })).key,
      list: user.listKeys,
      revoke: (id) => ok(`DELETE /api/keys/${id}`, { as }),
    },
    {
      create: async (name) => (await ok("POST /me/keys", { as, body: { name } })).plaintext,
      list: () => ok("GET /me/keys", { as }),
      revoke: (id) => ok(`DELETE /me/keys/${id}`, { as }),
    },
    {
      create: async (name) => (await ok("POST /me/api-keys", { as, body: { name } })).key,
      list: async () => (await ok("GET /me/api-keys", { as })).items,
      revoke: (id) => ok(`DELETE /me/api-keys/${id}`, { as }),
    },
    {
      create: async (name) => (await action("createApiKey", [name], { cookie })).data.plaintext,
      list: async () => (await action("listApiKeys", [], { cookie })).data,
      revoke: (id) => action("revokeApiKey", [id], { cookie }),
    },
  ];
  for (const [from, maker] of surfaces.entries()) {
    for (const [to, revoker] of surfaces.entries()) {
      const key = await maker.create(`${from} to ${to}`);
      const [newest] = await revoker.list();
      expect([newest.name ?? newest.label, await status("GET /me", { as: key })]).toEqual([`${from} to ${to}`, 200]);
      await revoker.revoke(newest.id);
      expect(await status("GET /me", { as: key })).toBe(401);
    }
  }
  await inParallel(9, () => user.createKey());
  for (const route of ["POST /me/keys", "POST /me/api-keys"])
    expect(await status(route, { as, body: { name: "x" } })).toBe(409);
  expect((await action("createApiKey", ["x"], { cookie })).error).toBe(
    "You may only have 10 active API keys. Revoke one before creating a new key.",
  );
});
