import { once } from "node:events";
import { request } from "node:http";
import { call, ok, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { POLICY } from "./policy";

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
