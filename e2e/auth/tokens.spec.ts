import { createClient } from "../../client/src/index";
import { call, newAddress, ok, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { mcp } from "../support/oauth";
import { dumpDatabase, startInstance } from "../support/stack";

const on = stack.secondUrl;
const issue = async (as, body = {}, more = {}) => (await ok("POST /api/tokens", { as, body, ...more })).token;

test("a token goes wherever its key does, spends the key's limits, and ends with it", async ({ user, sql }) => {
  const { id, key } = await user.createKey({ quota: { limit: 4 }, scopes: ["orders:read", "orders:write", "mcp"] });
  const { token, expiresAt } = await createClient({ baseUrl: stack.url, apiKey: key }).createToken();
  expect(Math.round((Date.parse(expiresAt) - Date.now()) / 60_000)).toBe(5);
  expect(await verify(token, {}, { on })).toMatchObject({
    keyId: id,
    accountId: user.id,
    expiresAt,
    quota: { remaining: 3 },
  });
  expect([
    await status("GET /api/me", { as: token, on }),
    await status("GET /api/auth/forward?space=api&scope=orders:read", { as: token, on }),
    (await mcp(token, "tools/call", { name: "whoami" }, { on })).status,
    await status("GET /api/me", { as: key }),
  ]).toEqual([200, 200, 200, 429]);
  await ok(`DELETE /api/keys/${id}`, { as: user.token });
  expect((await verify(token, {}, { on })).code).toBe("revoked");
  expect(await dumpDatabase(sql)).not.toContain(token.slice(-43));
});

test("a token has at most its key's scopes and addresses, now and later", async ({ user }) => {
  const from = newAddress();
  const { id, key } = await user.createKey({ scopes: ["orders:read", "orders:write"], allowedIps: [from] });
  const token = await issue(key, { scopes: ["orders:read"] }, { from });
  const code = async (more) => (await verify(token, { ip: from, ...more }, { on })).code;
  expect([
    await code({ scopes: ["orders:read"] }),
    await code({ scopes: ["orders:write"] }),
    await code({ ip: "10.0.0.1" }),
  ]).toEqual(["valid", "insufficient_scope", "ip_not_allowed"]);
  expect((await verify(key, { ip: from }, { on })).scopes).toEqual(["orders:read", "orders:write"]);
  const refused = async (body) => (await call("POST /api/tokens", { as: key, body, from })).body.code;
  expect([await refused({ scopes: ["mcp"] }), await refused({ ttlSeconds: 3601 })]).toEqual([
    "insufficient_scope",
    "invalid_body",
  ]);
  await ok(`PATCH /api/keys/${id}`, { as: user.token, body: { scopes: ["orders:write"] } });
  expect(await code({ scopes: ["orders:read"] })).toBe("insufficient_scope");
});

test("a user gets one for the key that they act through", async ({ user }) => {
  const other = await user.createKey();
  const tokens = [await issue(user.token), await issue(user.token, {}, { headers: { "x-use-api-key": other.id } })];
  expect(await Promise.all(tokens.map(async (token) => (await verify(token)).keyId))).toEqual([user.keyId, other.id]);
});

test("even an admin's token manages nothing, and makes no other", async ({ admin }) => {
  const as = await issue(admin.key);
  const key = `/api/keys/${admin.keyId}`;
  for (const route of [
    ...[
      "POST /api/tokens",
      "GET /api/keys",
      "POST /api/keys",
      "DELETE /api/keys/self",
      `DELETE ${key}`,
      `POST ${key}/rotate`,
    ],
    ...["GET /api/audit", "GET /api/teams", "GET /api/admin/accounts", "GET /me/keys"],
  ])
    expect(await status(route, { as }), route).toBe(403);
  expect((await mcp(as, "tools/call", { name: "revoke_key", arguments: { id: admin.keyId } })).status).toBe(403);
  await call("POST /api/keys/leaked", { body: { keys: [as] } });
  expect((await verify(admin.key)).valid).toBe(true);
});

test("an expired, altered or foreign token is refused, as is one whose secret was dropped", async ({ user }) => {
  const token = await issue(user.key);
  const brief = await issue(user.key, { ttlSeconds: 1 });
  await expect.poll(async () => (await verify(brief)).code).toBe("expired");
  const altered = [...token].map(
    (letter, at) => token.slice(0, at) + (letter === "A" ? "B" : "A") + token.slice(at + 1),
  );
  for (const bad of [...altered, token.slice(0, -1), `${token}A`, "sf_token_", "sf_token_é"])
    expect((await verify(bad)).code, bad).toBe("not_found");
  for (const as of [brief, altered[20], altered.at(-1)]) expect(await status("GET /api/me", { as })).toBe(401);

  const next = "n".repeat(40);
  await using rotating = await startInstance({
    ...stack.joinEnv,
    API_KEY_HMAC_SECRET: `${next},${stack.joinEnv.API_KEY_HMAC_SECRET}`,
  });
  const newer = await issue(user.token, {}, { on: rotating.url });
  const codes = (url) => Promise.all([token, newer].map(async (given) => (await verify(given, {}, { on: url })).code));
  expect([await codes(rotating.url), await codes(stack.url)]).toEqual([
    ["valid", "valid"],
    ["valid", "not_found"],
  ]);
  expect(rotating.output()).not.toContain(token.slice(-43));
});
