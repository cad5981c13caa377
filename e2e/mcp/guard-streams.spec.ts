import { McpServer as SessionServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { SubscribeRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { McpServer } from "@modelcontextprotocol/server";
import { createClient } from "../../client/dist/index.js";
import { ok, serviceToken, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { MCP_FRAMEWORKS, postMcp, serveGuardedMcp } from "../support/guarded-mcp";
import { serveListener } from "../support/listen";
import { CLIENTS, connect, withKey } from "../support/mcp-clients";
import { openDatabase } from "../support/stack";

const URI = "map://oslo";
const RESOURCES = { notifications: { resourceSubscriptions: [URI] } };

function weather(work) {
  const capabilities = { resources: { subscribe: true }, tools: { listChanged: true } };
  return () => {
    const server = new McpServer({ name: "weather", version: "1" }, { capabilities });
    server.registerTool("whoami", {}, async (context) => {
      await context.mcpReq.notify({ method: "notifications/progress", params: { progressToken: 1, progress: 0 } });
      await work;
      return { content: [{ type: "text", text: "finished" }] };
    });
    return server;
  };
}

/** Reads a response as it comes. */
function follow(response) {
  const stream = { text: "", hasEnded: false };
  const collect = new WritableStream({ write: (bytes) => void (stream.text += Buffer.from(bytes)) });
  const end = () => (stream.hasEnded = true);
  response.body.pipeTo(collect).then(end, end);
  return stream;
}

/** A `fetch` for the guard's client, which counts its calls and fails while `isDown`. */
function watchedLink() {
  const link = { calls: 0, isDown: false };
  link.fetch = (url, init) => {
    link.calls++;
    return link.isDown ? Promise.reject(new Error("down")) : fetch(url, init);
  };
  link.afterCalls = (count) => {
    const wanted = link.calls + count;
    return expect.poll(() => link.calls).toBeGreaterThanOrEqual(wanted);
  };
  return link;
}

/** Serves one session of a 2025 revision, whose notifications go to its GET stream. */
async function serveSession(framework, link) {
  const capabilities = { resources: { subscribe: true }, tools: { listChanged: true } };
  const { server } = new SessionServer({ name: "weather", version: "1" }, { capabilities });
  server.setRequestHandler(SubscribeRequestSchema, () => ({}));
  const transport = new WebStandardStreamableHTTPServerTransport({ sessionIdGenerator: () => crypto.randomUUID() });
  await server.connect(transport);
  const keyward = createClient({ baseUrl: stack.url, serviceToken, fetch: link.fetch });
  const serve = (request, context) => transport.handleRequest(request, context);
  const options = { resource: "http://127.0.0.1/mcp", recheckSeconds: 0.05 };
  return { ...(await serveListener(MCP_FRAMEWORKS[framework](keyward, serve, options))), server };
}

for (const framework of Object.keys(MCP_FRAMEWORKS)) {
  test(`${framework}: a session hears of no resource once its key is narrowed, and still hears of tools`, async ({
    user,
  }) => {
    const link = watchedLink();
    await using app = await serveSession(framework, link);
    const { key, id } = await user.createKey({ scopes: ["mcp"] });
    await using client = await connect(CLIENTS["sdk 1"], withKey(key), `${app.url}/mcp`);
    const heard = [];
    client.fallbackNotificationHandler = async ({ method }) => void heard.push(method);
    await client.subscribeResource({ uri: URI });
    await link.afterCalls(3);
    await app.server.sendResourceUpdated({ uri: URI });
    await expect.poll(() => heard).toEqual(["notifications/resources/updated"]);

    await ok(`PATCH /api/keys/${id}`, { as: user.token, body: { scopes: ["mcp:whoami"] } });
    await link.afterCalls(2);
    await app.server.sendResourceUpdated({ uri: URI });
    await app.server.sendToolListChanged();
    await expect.poll(() => heard).toContain("notifications/tools/list_changed");
    expect(heard).toEqual(["notifications/resources/updated", "notifications/tools/list_changed"]);
  });

  test(`${framework}: subscribing to a resource needs the whole scope mcp`, async ({ user }) => {
    await using app = await serveGuardedMcp(framework, weather());
    const { key } = await user.createKey({ scopes: ["mcp:whoami"] });
    const status = async (method, params) => (await postMcp(app.url, key, method, params)).status;
    expect(await status("subscriptions/listen", RESOURCES)).toBe(403);
    expect(await status("events/stream", {})).toBe(403);
    expect(await status("subscriptions/listen", { notifications: { toolsListChanged: true } })).toBe(200);
  });

  test(`${framework}: an open stream spends nothing, and ends with its key or its scope`, async ({ user }) => {
    const link = watchedLink();
    await using app = await serveGuardedMcp(framework, weather(), { recheckSeconds: 0.05, fetch: link.fetch });
    for (const [method, body] of [["DELETE"], ["PATCH", { scopes: ["mcp:whoami"] }], ["PATCH", { enabled: false }]]) {
      const rateLimit = { limit: 100, windowSeconds: 600, counts: "requests" };
      const { key, id } = await user.createKey({ scopes: ["mcp"], rateLimit });
      const stream = follow(await postMcp(app.url, key, "subscriptions/listen", RESOURCES));
      await link.afterCalls(3);
      app.notify.resourceUpdated(URI);
      await expect.poll(() => stream.text).toContain("notifications/resources/updated");
      expect((await verify(key)).rateLimit.remaining).toBe(98);
      await ok(`${method} /api/keys/${id}`, { as: user.token, body });
      await expect.poll(() => stream.hasEnded).toBe(true);
    }
  });

  test(`${framework}: an outage ends a subscription, but only its key ends a tool call`, async ({ user }) => {
    const link = watchedLink();
    const options = { recheckSeconds: 0.05, fetch: link.fetch, onError() {} };
    await using app = await serveGuardedMcp(framework, weather(new Promise(() => {})), options);
    const subscription = follow(await postMcp(app.url, user.key, "subscriptions/listen", RESOURCES));
    const toolCall = follow(await postMcp(app.url, user.key, "tools/call", { name: "whoami" }));
    link.isDown = true;
    await expect.poll(() => subscription.hasEnded).toBe(true);
    await link.afterCalls(3);
    expect(toolCall.hasEnded).toBe(false);
    link.isDown = false;
    await ok(`DELETE /api/keys/${user.keyId}`, { as: user.token });
    await expect.poll(() => toolCall.hasEnded).toBe(true);
  });
}

for (const [code, endKey] of Object.entries({
  not_found: (sql, id) => sql`delete from keyward.user_api_keys where id = ${id}`,
  expired: (sql, id) => sql`update keyward.user_api_keys set expires_at = now() where id = ${id}`,
}))
  test(`a running tool call ends once its key is ${code}`, async ({ user }) => {
    await using app = await serveGuardedMcp("fetch", weather(new Promise(() => {})), { recheckSeconds: 0.05 });
    await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
    const toolCall = follow(await postMcp(app.url, user.key, "tools/call", { name: "whoami" }));
    await endKey(sql, user.keyId);
    expect((await verify(user.key)).code).toBe(code);
    await expect.poll(() => toolCall.hasEnded).toBe(true);
  });

test("a stream stays open at its key's limit, and still ends with it, where the server does not know spend", async ({
  user,
}) => {
  const link = watchedLink();
  const olderServer = (url, init) => link.fetch(url, { ...init, body: init.body.replace('"spend"', '"unknown"') });
  await using app = await serveGuardedMcp("fetch", weather(), { recheckSeconds: 0.05, fetch: olderServer });
  const { key, id } = await user.createKey({ rateLimit: { limit: 1, windowSeconds: 600, counts: "requests" } });
  const stream = follow(await postMcp(app.url, key, "subscriptions/listen", RESOURCES));
  await link.afterCalls(6);
  expect(stream.hasEnded).toBe(false);
  await ok(`DELETE /api/keys/${id}`, { as: user.token });
  await expect.poll(() => stream.hasEnded).toBe(true);
});

test("a verification that is not to spend checks the key, and passes at its limit", async ({ user }) => {
  const { key } = await user.createKey({ scopes: ["mcp"], quota: { limit: 1 } });
  const codes = [];
  for (const more of [{ spend: false }, {}, { spend: false }, { spend: false, scopes: ["orders:read"] }])
    codes.push((await verify(key, more)).code);
  expect(codes).toEqual(["valid", "valid", "valid", "insufficient_scope"]);
  for (const more of [{ cost: 5 }, { settle: true }])
    await expect(verify(key, { spend: false, ...more })).rejects.toThrow("spend: cannot be false");
});
