import { inputRequired, McpServer } from "@modelcontextprotocol/server";
import { send, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { MCP_FRAMEWORKS, postMcp, serveGuardedMcp } from "../support/guarded-mcp";
import { CLIENTS, connect, withKey } from "../support/mcp-clients";

const YES = { action: "accept", content: {} };
const said = (text) => ({ content: [{ type: "text", text }] });
const remaining = async (key) => (await verify(key, { cost: 0 })).quota.remaining;

function shop({ authInfo }) {
  const server = new McpServer({ name: "shop", version: "1" });
  const sure = inputRequired.elicit({ message: "Sure?", requestedSchema: { type: "object", properties: {} } });
  server.registerTool("order", {}, ({ mcpReq }) =>
    mcpReq.inputResponses?.sure ? said("ordered") : inputRequired({ inputRequests: { sure } }),
  );
  server.registerTool("echo", {}, () => ({
    ...said('\n\ndata: {"id":1,"result":{"resultType":"input_required"}}\n\n'),
  }));
  server.registerTool("cheap", {}, async () => said(String(await authInfo.extra.key.settle(1))));
  server.registerTool("quote", {}, async () => {
    await authInfo.extra.key.settle(2);
    return inputRequired({ inputRequests: { sure } });
  });
  server.registerTool("broken", {}, () => Promise.reject(new Error("the shop is down")));
  return server;
}

const answering = {
  ...CLIENTS["client 2"],
  create() {
    const client = CLIENTS["client 2"].create();
    client.registerCapabilities({ elicitation: { form: {} } });
    client.setRequestHandler("elicitation/create", () => YES);
    return client;
  },
};

for (const framework of Object.keys(MCP_FRAMEWORKS)) {
  for (const responseMode of ["auto", "sse"])
    test(`${framework}, ${responseMode}: a call that asks for input is charged once, and none is free`, async ({
      user,
    }) => {
      // A slow refund shows whether the client can answer before it has been made.
      const slowRefunds = (url, init) =>
        new Promise((resolve) => setTimeout(resolve, url.pathname.endsWith("/settle") ? 100 : 0)).then(() =>
          fetch(url, init),
        );
      await using app = await serveGuardedMcp(framework, shop, { responseMode, fetch: slowRefunds });
      const { key } = await user.createKey({ quota: { limit: 4 } });
      await using client = await connect(answering, withKey(key), app.url);
      expect(await client.use("order")).toMatchObject(said("ordered"));
      expect(await remaining(key)).toBe(3);
      const forged = { name: "order", inputResponses: { sure: YES }, requestState: "paid" };
      expect(await (await postMcp(app.url, key, "tools/call", forged)).text()).toContain("ordered");
      await client.use("echo");
      expect(await remaining(key)).toBe(1);
      expect(await client.use("order")).toMatchObject(said("ordered"));
      expect((await postMcp(app.url, key, "tools/call", forged)).status).toBe(429);
    });

  for (const [name, kind] of Object.entries(CLIENTS))
    test(`${framework}, ${name}: a tool settles its estimate, and one that fails is refunded`, async ({ user }) => {
      await using app = await serveGuardedMcp(framework, shop, { settle: true, cost: 5 });
      const { key } = await user.createKey({ quota: { limit: 100 } });
      await using client = await connect(kind, withKey(key), app.url);
      const left = [];
      for (const tool of ["cheap", "broken", "echo"]) {
        await client.use(tool);
        left.push(await remaining(key));
      }
      expect(left).toEqual([99, 99, 94]);
    });
}

test("without the option settle, a tool can charge for its work before it asks, and is charged though it fails", async ({
  user,
}) => {
  await using app = await serveGuardedMcp("fetch", shop, { cost: 5 });
  const { key } = await user.createKey({ quota: { limit: 100 } });
  const left = [];
  for (const name of ["order", "quote", "broken"]) {
    await (await postMcp(app.url, key, "tools/call", { name })).text();
    left.push(await remaining(key));
  }
  expect(left).toEqual([100, 98, 93]);
});

test("without the option settle, a tool that a client of 2025 calls cannot settle", async ({ user }) => {
  const errors = [];
  await using app = await serveGuardedMcp("fetch", shop, { cost: 5, onError: (error) => errors.push(error.message) });
  const { key } = await user.createKey({ quota: { limit: 100 } });
  await using client = await connect(CLIENTS["sdk 1"], withKey(key), app.url);
  expect(await client.use("cheap")).toMatchObject(said("false"));
  await client.use("broken");
  expect([await remaining(key), errors]).toEqual([90, ["settle needs the option settle: true"]]);
});

test("a finished call leaves no estimate open, which would hold back its notices", async ({ user }) => {
  const costs = [];
  const noting = (url, init) => {
    if (url.pathname.endsWith("/settle")) costs.push(JSON.parse(init.body).cost);
    return fetch(url, init);
  };
  await using app = await serveGuardedMcp("fetch", shop, { fetch: noting });
  await (await postMcp(app.url, user.key, "tools/call", { name: "echo" })).text();
  await expect.poll(() => costs).toEqual([1]);
});

test("a call that costs nothing is no estimate, so it needs no write and no second request", async ({ user }) => {
  const requests = [];
  const noting = (url, init) => {
    requests.push(init.body);
    return fetch(url, init);
  };
  await using app = await serveGuardedMcp("fetch", shop, { cost: () => 0, fetch: noting });
  expect(await (await postMcp(app.url, user.key, "tools/call", { name: "order" })).text()).toContain("input_required");
  expect(requests).toEqual([expect.not.stringContaining('"settle"')]);
});

test("with the option settle, a tool call cannot share a batch, whose other answers could pass for its own", async ({
  user,
}) => {
  await using app = await serveGuardedMcp("fetch", shop, { settle: true });
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "echo" } };
  for (const other of [
    { ...call, id: 2 },
    { ...call, method: "unknown" },
  ]) {
    const payload = JSON.stringify([call, other]);
    const answer = await send(app.url, { method: "POST", headers: { "x-api-key": user.key }, payload });
    expect(answer).toMatchObject({ status: 400, body: { code: "invalid_body" } });
  }
});
