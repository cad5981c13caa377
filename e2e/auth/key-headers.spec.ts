import express from "express";
import { Hono } from "hono";
import { createClient, expressAuth, honoAuth, protect, protectMcp } from "../../client/dist/index.js";
import { call, send, serviceToken, sessionCookie, stack, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { asListener, serveListener } from "../support/listen";
import { mcp } from "../support/oauth";
import { keyward as command, oneLine } from "../support/programs";
import { startInstance } from "../support/stack";
import { startWorker } from "../support/workerd";

const keyward = createClient({ baseUrl: stack.url, serviceToken });
const NAMES = ["Api-Key", "x-goog-api-key", "sec-websocket-protocol"];

const GUARDS = {
  protect: (options) => asListener(protect(keyward, () => new Response(), options)),
  Hono: (options) =>
    asListener(new Hono().use(honoAuth(keyward, options)).get("/", (context) => context.text("")).fetch),
  Express: (options) => express().use(expressAuth(keyward, options), (_request, response) => response.end()),
  protectMcp: (options) =>
    asListener(protectMcp(keyward, () => new Response(), { resource: "http://127.0.0.1/", ...options })),
};

/** Headers, and the status that they get where `NAMES` are read. */
const cases = (key) => [
  [{ "api-key": key }, 200],
  [{ "x-goog-api-key": key, "api-key": "", authorization: "Bearer someone-elses" }, 200],
  [{ "sec-websocket-protocol": `chat, key.${key}` }, 200],
  [{ "sec-websocket-protocol": "chat, key.", "x-api-key": "", authorization: `Bearer ${key}` }, 200],
  [{ "api-key": "wrong", authorization: `Bearer ${key}` }, 401],
  [{ "x-api-key": "wrong", "api-key": key }, 401],
  [{ "x-other": key }, 401],
];

test("an empty header counts as absent, and no further header is read unless it is named", async ({ user }) => {
  const cookie = await sessionCookie(user);
  for (const route of ["GET /api/me", "GET /api/auth/forward"]) {
    expect(await status(route, { as: user.key, headers: { "x-api-key": "" } })).toBe(200);
    expect((await call(route, { headers: { "x-api-key": "", "api-key": user.key } })).body.code).toBe(
      "unauthenticated",
    );
  }
  expect(await status("GET /api/me", { cookie, headers: { "x-api-key": "", authorization: "" } })).toBe(200);
});

test("KEY_HEADERS names further headers for the routes, forward-auth and /mcp", async ({ user }) => {
  await using instance = await startInstance({ ...stack.joinEnv, APP_URL: "", KEY_HEADERS: NAMES.join(", ") });
  const on = instance.url;
  for (const [headers, expected] of cases(user.key)) {
    const routes = ["GET /api/me", "GET /api/keys", "GET /api/auth/forward"];
    const answers = [
      ...routes.map((route) => call(route, { headers, on })),
      mcp(undefined, "tools/list", {}, { headers, on }),
    ];
    expect(
      (await Promise.all(answers)).map((answer) => answer.status),
      Object.keys(headers).join(),
    ).toEqual(Array(4).fill(expected));
  }
});

test("a KEY_HEADERS that names no header, or one with another use, stops the start", async () => {
  for (const KEY_HEADERS of ["api key", "api-key:", "Cookie", "authorization"])
    expect(await command(["serve"], { KEY_HEADERS }).exited).toMatchObject(oneLine("KEY_HEADERS"));
});

for (const [name, guard] of Object.entries(GUARDS))
  test(`${name} finds the key where the option keyFrom says`, async ({ user }) => {
    const errors = [];
    const get = async (keyFrom, headers) => {
      await using app = await serveListener(guard({ keyFrom, onError: (error) => errors.push(error.message) }));
      return (await send(app.url, { headers })).status;
    };
    const bearer = { "x-api-key": "", authorization: `Bearer ${user.key}` };
    expect([await get(undefined, bearer), await get(undefined, { "api-key": user.key })]).toEqual([200, 401]);
    for (const [headers, expected] of cases(user.key))
      expect(await get(NAMES, headers), Object.keys(headers).join()).toBe(expected);
    expect([await get(async () => user.key, {}), await get(() => null, bearer)]).toEqual([200, 200]);
    expect([await get(() => JSON.parse(""), bearer), await get(() => [user.key], bearer)]).toEqual([500, 500]);
    expect(errors).toEqual([/JSON/, /^keyFrom/].map((pattern) => expect.stringMatching(pattern)));
  });

test("a WebSocket opens through protect with its key as a subprotocol", async ({ user }) => {
  const options = { baseUrl: stack.url.replace("localhost", "127.0.0.1"), serviceToken };
  await using worker = await startWorker(`
    import { createClient, protect } from "keyward-client";
    function greet(_request, key) {
      const [webSocket, ours] = Object.values(new WebSocketPair());
      ours.accept();
      ours.send(key.accountId);
      return new Response(null, { status: 101, webSocket, headers: { "sec-websocket-protocol": "chat" } });
    }
    export default { fetch: protect(createClient(${JSON.stringify(options)}), greet, { keyFrom: ["sec-websocket-protocol"] }) };
  `);
  const open = (key) =>
    new Promise((resolve) => {
      const socket = new WebSocket(worker.url, ["chat", `key.${key}`]);
      socket.onmessage = ({ data }) => resolve(data);
      socket.onerror = () => resolve("refused");
    });
  expect([await open(user.key), await open("wrong")]).toEqual([user.id, "refused"]);
});
