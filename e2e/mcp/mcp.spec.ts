import { call, sessionCookie, stack, verify } from "../support/api";
import { expect, fillLogin, test } from "../support/fixtures";
import { CLIENTS, connect, memoryProvider, withKey } from "../support/mcp-clients";
import { callbackServer, decide, mcp } from "../support/oauth";

const ALL_TOOLS = ["key_usage", "list_keys", "revoke_key", "whoami"];

for (const [name, kind] of Object.entries(CLIENTS)) {
  test(`${name} lists and calls every tool with a key`, async ({ user }) => {
    const spare = await user.createKey();
    await using client = await connect(kind, withKey(user.key));
    const { tools } = await client.listTools();
    expect(tools.map((tool) => tool.name)).toEqual(ALL_TOOLS);
    expect(tools[2]).toMatchObject({
      annotations: { destructiveHint: true },
      inputSchema: { required: ["id"] },
      outputSchema: { type: "object" },
    });
    expect((await client.use("whoami")).structuredContent).toMatchObject({ email: user.email, via: "key" });
    const listed = await client.use("list_keys");
    expect(listed.structuredContent.keys).toMatchObject([{ id: spare.id }, { id: user.keyId }]);
    expect(JSON.stringify(listed)).not.toContain(spare.key.slice(12));
    expect((await client.use("revoke_key", { id: spare.id })).structuredContent).toEqual({ success: true });
    expect(await client.use("revoke_key", { id: spare.id })).toMatchObject({
      isError: true,
      content: [{ text: "Key not found or already revoked" }],
    });
    expect((await verify(spare.key)).code).toBe("revoked");
    await expect
      .poll(
        async () =>
          (await client.use("key_usage", { id: spare.id, interval: "day", from: "2020-01-01" })).structuredContent
            .buckets,
      )
      .toMatchObject([{ counts: { revoked: 1 } }]);
  });

  test(`${name} connects and lists tools for nothing, even with no quota left`, async ({ user }) => {
    const { key } = await user.createKey({ quota: { limit: 1 }, rateLimit: { limit: 1, windowSeconds: 600 } });
    await using first = await connect(kind, withKey(key));
    await first.names();
    expect((await first.use("whoami")).structuredContent).toMatchObject({ id: user.id });
    await using second = await connect(kind, withKey(key));
    expect(await second.names()).toContain("whoami");
    await expect(second.use("whoami")).rejects.toThrow("rate limit exceeded");
  });

  test(`${name} signs in through OAuth, and refreshes its token`, async ({ page, user, sql }) => {
    await using callback = await callbackServer();
    const authProvider = memoryProvider(callback.uri);
    const transport = new kind.Transport(new URL(stack.url + kind.path), { authProvider });
    await expect(kind.create().connect(transport)).rejects.toThrow(kind.UnauthorizedError);
    await page.goto(String(authProvider.saved.url));
    await fillLogin(page, user.email);
    await expect(page.getByRole("main")).toContainText(
      new RegExp(`Connect Official client\\?.*127.0.0.1:${callback.port}.*Starter key.*revoke_key`),
    );
    await kind.finish(transport, await decide(page));
    await using client = await connect(kind, { authProvider });
    expect(await client.names()).toEqual(ALL_TOOLS);
    const first = authProvider.saved.tokens;
    await sql`delete from keyward.oauth_records where model = 'AccessToken' and payload ->> 'accountId' = ${user.id}`;
    expect((await client.use("whoami")).structuredContent).toMatchObject({
      id: user.id,
      via: "oauth",
      key: { id: user.keyId },
    });
    expect(authProvider.saved.tokens.refresh_token).not.toBe(first.refresh_token);
  });
}

test("a key lists and calls only the tools that it may use, and a refused call spends nothing", async ({ user }) => {
  const cases = [
    [["mcp"], ["whoami"]],
    [
      ["mcp", "keys:read"],
      ["key_usage", "list_keys", "whoami"],
    ],
    [["mcp:list_keys", "keys:read"], ["list_keys"]],
    [["mcp:list_keys"], []],
  ];
  for (const [scopes, allowed] of cases) {
    await using client = await connect(CLIENTS["sdk 1"], withKey((await user.createKey({ scopes })).key));
    expect(await client.names()).toEqual(allowed);
    for (const tool of ALL_TOOLS.filter((candidate) => !allowed.includes(candidate))) {
      const code = tool === "revoke_key" ? "restricted_key" : "insufficient_scope";
      await expect(client.use(tool, { id: user.keyId }), `${scopes} ${tool}`).rejects.toMatchObject({
        code: 403,
        message: expect.stringContaining(`"code":"${code}"`),
      });
    }
  }
  expect((await verify(user.key)).valid).toBe(true);
  const once = await user.createKey({ quota: { limit: 1 } });
  expect((await mcp(once.key, "tools/call", { name: "revoke_key", arguments: { id: user.keyId } })).body.code).toBe(
    "restricted_key",
  );
  expect((await verify(once.key)).valid).toBe(true);
  const metered = await user.createKey({ scopes: ["mcp:whoami"], quota: { limit: 1 } });
  const statuses = [];
  for (const name of ["list_keys", "whoami", "whoami"])
    statuses.push((await mcp(metered.key, "tools/call", { name })).status);
  expect(statuses).toEqual([403, 200, 429]);
  expect((await mcp((await user.createKey({ scopes: ["orders:read"] })).key, "tools/list")).body.code).toBe(
    "insufficient_scope",
  );
});

test("every method is 401 in JSON with a challenge until there is a good key", async ({ user }) => {
  const revoked = await user.createKey();
  await call("DELETE /api/keys/self", { as: revoked.key });
  for (const credential of [{}, { as: revoked.key }, { as: user.token }, { cookie: await sessionCookie(user) }]) {
    for (const route of ["GET /mcp", "POST /mcp", "DELETE /mcp", "GET /api/mcp"]) {
      const { status, headers, body } = await call(route, credential);
      expect([status, typeof body.code]).toEqual([401, "string"]);
      expect(headers["www-authenticate"]).toMatch(
        new RegExp(
          `^Bearer .*resource_metadata="${stack.url}/.well-known/oauth-protected-resource${route.split(" ")[1]}"`,
        ),
      );
    }
  }
  expect((await call("GET /mcp", { as: user.key })).status).toBe(405);
});
