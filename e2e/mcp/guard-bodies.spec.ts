import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import express5 from "express";
import express4 from "express4";
import { createClient, protectMcp } from "../../client/dist/index.js";
import { send, serviceToken, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { serveListener } from "../support/listen";

const keyward = createClient({ baseUrl: stack.url, serviceToken });
const options = { resource: "http://127.0.0.1/mcp" };
const toolCall = (name) => ({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name } });

function post(app, key, body) {
  const headers = {
    "x-api-key": key,
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
  };
  return send(`${app.url}/mcp`, { method: "POST", headers, payload: JSON.stringify(body) });
}

for (const [version, express] of Object.entries({ 4: express4, 5: express5 }))
  test(`in Express ${version}, the guard checks what the handler runs, whichever parser came first`, async ({
    user,
  }) => {
    const { key } = await user.createKey({ scopes: ["mcp:whoami"], quota: { limit: 100 } });
    const parsers = [
      express.urlencoded({ extended: true }),
      express.json(),
      express.text({ type: "*/*" }),
      express.raw({ type: "*/*" }),
    ];
    const ran = [];
    for (const parser of parsers)
      for (const passesBody of [false, true]) {
        const handler = async (request, response) => {
          const server = new McpServer({ name: "test", version: "1" });
          for (const name of ["whoami", "forecast"])
            server.registerTool(name, {}, () => {
              ran.push(name);
              return { content: [] };
            });
          const transport = new StreamableHTTPServerTransport({});
          await server.connect(transport);
          await transport.handleRequest(request, response, passesBody ? request.body : undefined);
        };
        await using app = await serveListener(express().use(parser, protectMcp(keyward, handler, options)));
        expect((await post(app, key, toolCall("forecast"))).status).toBe(403);
        expect((await post(app, key, toolCall("whoami"))).status).toBe(200);
      }
    expect(ran).toEqual(Array(8).fill("whoami"));
    expect((await verify(key, { cost: 0 })).quota.remaining).toBe(92);
  });

test("a POST that holds anything but messages never reaches the handler", async ({ user }) => {
  const guard = protectMcp(keyward, (_request, response) => response.status(202).end(), options);
  await using app = await serveListener(express4().use(guard));
  const call = toolCall("forecast");
  for (const body of [{}, [], null, 1, JSON.stringify(call), [[call]], [call, {}], { method: ["tools/call"] }])
    expect(await post(app, user.key, body)).toMatchObject({ status: 400, body: { code: "invalid_body" } });
  for (const body of [{ method: "notifications/initialized" }, { id: 1, result: {} }, { id: 1, error: {} }])
    expect((await post(app, user.key, body)).status).toBe(202);
});
