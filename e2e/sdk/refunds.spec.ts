import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import express5 from "express";
import express4 from "express4";
import { Hono } from "hono";
import { createClient, expressAuth, honoAuth, protect, protectMcp } from "../../client/dist/index.js";
import { send, serviceToken, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { asListener, serveListener } from "../support/listen";

const ESTIMATE = { cost: 500, settle: true };
const MCP = { ...ESTIMATE, resource: "http://127.0.0.1/" };
const TOOL_CALL = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "whoami" } });
const remaining = async (key) => (await verify(key, { cost: 0 })).quota.remaining;

/** A client that notes the costs that it settles, and cannot settle while `isDown`. */
function notingClient() {
  const link = { costs: [], isDown: false };
  const noting = (url, init) => {
    if (!url.pathname.endsWith("/settle")) return fetch(url, init);
    link.costs.push(JSON.parse(init.body).cost);
    return link.isDown ? Promise.reject(new Error("down")) : fetch(url, init);
  };
  return Object.assign(link, { keyward: createClient({ baseUrl: stack.url, serviceToken, fetch: noting }) });
}

const quietly = (route) => asListener((request) => route(request).catch(() => new Response(null, { status: 500 })));
const quietExpress = () => express5().set("env", "test");

/** Each runs `work` as its handler, and gives it a promise of the caller's hanging up. */
const GUARDS = {
  protect: (keyward, work) => quietly(protect(keyward, ({ signal }) => work(once(signal, "abort")), ESTIMATE)),
  Hono: (keyward, work) =>
    asListener(
      new Hono()
        .use(honoAuth(keyward, ESTIMATE), ({ req }) => work(once(req.raw.signal, "abort")))
        .onError((_error, context) => context.text("", 500)).fetch,
    ),
  Express: (keyward, work) =>
    quietExpress().use(expressAuth(keyward, ESTIMATE), (_request, response) => work(once(response, "close"))),
  protectMcp: (keyward, work) => quietly(protectMcp(keyward, ({ signal }) => work(once(signal, "abort")), MCP)),
  "protectMcp in Express": (keyward, work) =>
    quietExpress().use(protectMcp(keyward, (_request, response) => work(once(response, "close")), MCP)),
};

for (const [name, guard] of Object.entries(GUARDS))
  test(`${name}: a throw is refunded, unless the caller had hung up`, async ({ user }) => {
    const { key } = await user.createKey({ quota: { limit: 2000 } });
    const { keyward, costs } = notingClient();
    const caller = new AbortController();
    const threw = Promise.withResolvers();
    async function work(hungUp) {
      if (!caller.signal.aborted) {
        caller.abort();
        await hungUp;
        threw.resolve();
      }
      throw new Error("the model stopped");
    }
    await using app = await serveListener(guard(keyward, work));
    const post = (signal) =>
      send(app.url, { method: "POST", headers: { "x-api-key": key }, payload: TOOL_CALL, signal });
    await expect(post(caller.signal)).rejects.toThrow("aborted");
    await threw.promise;
    // A refund of the first request would be sent before that of the second.
    expect((await post()).status).toBe(500);
    await expect.poll(() => remaining(key), { timeout: 10_000 }).toBe(1500);
    expect(costs).toEqual([0]);
  });

for (const [version, express] of Object.entries({ 4: express4, 5: express5 }))
  test(`Express ${version}: a handler that answers 502 and then settles is charged that`, async ({ user }) => {
    const { key } = await user.createKey({ quota: { limit: 1000 } });
    const settled = Promise.withResolvers();
    const app = express().use(expressAuth(notingClient().keyward, ESTIMATE), async (_request, response) => {
      await once(response.status(502).end(), "close");
      await sleep(300);
      settled.resolve(response.locals.apiKey.settle(120));
    });
    await using server = await serveListener(app);
    expect((await send(server.url, { headers: { "x-api-key": key } })).status).toBe(502);
    expect([await settled.promise, await remaining(key)]).toEqual([true, 880]);
  });

test("a cost that cannot be settled holds up no answer, and is settled once Keyward is back", async ({ user }) => {
  const { key } = await user.createKey({ quota: { limit: 1000 } });
  const link = Object.assign(notingClient(), { isDown: true });
  const handler = async (_request, verified) => Response.json(await verified.settle(120));
  const route = protect(link.keyward, handler, { ...ESTIMATE, onError() {} });
  const response = await route(new Request("http://a", { headers: { "x-api-key": key } }));
  expect([await response.json(), await remaining(key)]).toEqual([false, 500]);
  link.isDown = false;
  await expect.poll(() => remaining(key), { timeout: 15_000 }).toBe(880);
});
