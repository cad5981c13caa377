import { readFileSync } from "node:fs";
import { join } from "node:path";
import { call, ok, send, signUp, verify } from "../support/api";
import { codeBlock, runWithSdk } from "../support/examples";
import { test as base, expect, fillLogin } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { CLIENTS, connect, memoryProvider, openWindow, withKey } from "../support/mcp-clients";
import { startNginx } from "../support/nginx";
import { callbackServer, decide, mcp, postForm } from "../support/oauth";
import { ROOT, scratch } from "../support/programs";
import { dumpDatabase, openDatabase, serveLocally, sparePort, startStack } from "../support/stack";

const EXAMPLE = readFileSync(join(ROOT, "examples/mcp-server/server.mjs"), "utf8");
const packages = ["@hono", "@modelcontextprotocol", "zod", "express", "fastmcp"];
const ports = {};
const urls = {};
let own;
let on;
let example;

const test = base.extend({ user: ({ baseURL: _ }, use) => signUp(on).then(use) });

function run(source, name) {
  const env = { PORT: ports[name], KEYWARD_URL: on, KEYWARD_SERVICE_TOKEN: own.serviceToken };
  return runWithSdk(source.replaceAll("4000", ports[name]).replaceAll("http://localhost:3000", on), { env, packages });
}

test.beforeAll(async () => {
  for (const name of ["example", "express", "gateway", "fastmcp"]) {
    ports[name] = await sparePort();
    urls[name] = `http://${name === "gateway" ? "localhost" : "127.0.0.1"}:${ports[name]}/mcp`;
  }
  own = await startStack({
    MCP_RESOURCES: Object.values(urls).join(),
    KEY_SCOPES: "mcp:forecast=Read the forecast,mcp:alerts,orders:read",
  });
  on = own.url;
  example = await run(EXAMPLE, "example");
});

test.afterAll(() => Promise.all([example.stop(), own.stop()]));

const check = (key, more) => verify(key, more, { on, token: own.serviceToken });
const forecast = async (client) =>
  (await client.callTool({ name: "forecast", arguments: { city: "Oslo" } })).content[0].text;

/** Takes a client that knows only the server's URL through consent. */
async function signInTo(url, { page, user, kind = CLIENTS["sdk 1"], atConsent }) {
  await using callback = await callbackServer();
  const authProvider = memoryProvider(callback.uri);
  const transport = new kind.Transport(new URL(url), { authProvider });
  await expect(kind.create().connect(transport)).rejects.toThrow(kind.UnauthorizedError);
  await page.goto(String(authProvider.saved.url));
  await fillLogin(page, user.email);
  await expect(page.getByRole("main")).toContainText(url);
  await atConsent?.();
  await kind.finish(transport, await decide(page));
  return Object.assign(await connect(kind, { authProvider }, url), {
    token: () => authProvider.saved.tokens.access_token,
    saved: authProvider.saved,
  });
}

function post(url, as, body) {
  const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
  return send(url, {
    method: "POST",
    headers: { ...headers, ...(as && { authorization: `Bearer ${as}` }) },
    payload: JSON.stringify(body),
  });
}

const toolCall = (name, id = 1) => ({
  jsonrpc: "2.0",
  id,
  method: "tools/call",
  params: { name, arguments: { city: "Oslo" } },
});

for (const [name, kind] of Object.entries(CLIENTS))
  test(`${name} reaches the example through consent, as a new key, until that is revoked`, async ({ page, user }) => {
    expect(EXAMPLE.split("\n").length).toBeLessThan(30);
    const atConsent = async () => {
      await expect(page.getByRole("main")).toContainText(/A new key for just this app.*Read the forecast/);
      await inspect(page, "consent-own-server");
    };
    await using client = await signInTo(urls.example, { page, user, kind, atConsent });
    expect(await forecast(client)).toBe(`Sunny in Oslo, for account ${user.id}.`);
    const [made] = await user.listKeys();
    expect(made).toMatchObject({ name: expect.stringContaining("Official client"), scopes: ["mcp"] });
    await ok(`DELETE /api/keys/${made.id}`, { as: user.token, on });
    expect(await post(urls.example, client.token(), toolCall("forecast"))).toMatchObject({
      status: 401,
      headers: { "www-authenticate": expect.stringContaining("invalid_token") },
    });
  });

test("mcp-remote reaches the example", async ({ page, user }) => {
  const link = /http\S+\/oauth\/authorize\?\S+(?=\s)/;
  await using window = openWindow(scratch(), await sparePort(), urls.example);
  await expect.poll(() => window.log).toMatch(link);
  await page.goto(link.exec(window.log)[0]);
  await fillLogin(page, user.email);
  await decide(page);
  await window.connected;
  expect(await forecast(window.client)).toContain(user.id);
});

test("a token is good for its own resource alone, also once refreshed, and ends when the app is disconnected", async ({
  page,
  user,
}) => {
  await using client = await signInTo(urls.example, { page, user });
  const refresh = (resource) =>
    postForm(
      "/oauth/token",
      {
        grant_type: "refresh_token",
        client_id: client.saved.clientInformation.client_id,
        refresh_token: client.saved.tokens.refresh_token,
        ...(resource && { resource }),
      },
      on,
    );
  expect((await refresh(urls.express)).status).toBe(400);
  const tokens = [client.token(), (await refresh()).body.access_token];
  for (const as of tokens) {
    const codes = [urls.example, urls.express, undefined].map(async (resource) => (await check(as, { resource })).code);
    expect(await Promise.all(codes)).toEqual(["valid", "not_found", "not_found"]);
    const statuses = [
      call(`GET /api/auth/forward?resource=${urls.example}`, { as, on }),
      call(`GET /api/auth/forward?resource=${urls.express}`, { as, on }),
      ...["GET /api/auth/forward", "GET /api/me", "GET /api/keys", "POST /api/tokens"].map((route) =>
        call(route, { as, on }),
      ),
      mcp(as, "tools/list", {}, { on }),
    ];
    expect((await Promise.all(statuses)).map(({ status }) => status)).toEqual([200, 401, 401, 401, 401, 401, 401]);
  }
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  expect((await dumpDatabase(sql)) + own.output()).not.toContain(tokens[0]);
  await sql`delete from keyward.oauth_grants where account_id = ${user.id}`;
  for (const token of tokens) expect((await check(token, { resource: urls.example })).code).toBe("not_found");
});

for (const name of ["example", "express"])
  test(`the wrapper refuses a tool outside the scopes and charges only tool calls: ${name}`, async ({ user }) => {
    await using _server =
      name === "express" ? await run(codeBlock("docs/your-mcp-server.md", "js", "express()"), name) : null;
    const url = urls[name];
    const { key } = await user.createKey({ scopes: ["mcp:forecast"], quota: { limit: 2 } });
    const metadata = /resource_metadata="(.*?)"/.exec((await post(url, null, {})).headers["www-authenticate"])[1];
    expect(await (await fetch(metadata)).json()).toMatchObject({ resource: url, authorization_servers: [on] });
    await using client = await connect(CLIENTS["sdk 1"], withKey(key), url);
    expect(await client.names()).toEqual(["forecast"]);
    const status = async (body, as = key) => (await post(url, as, body)).status;
    expect([
      await status(toolCall("alerts")),
      await status({ jsonrpc: "2.0", id: 1, method: "resources/read", params: { uri: "a:b" } }),
      await status([toolCall("forecast"), toolCall("alerts", 2)]),
      await status([1, 2, 3].map((id) => toolCall("forecast", id))),
      await status({ method: "tools/list" }, (await user.createKey({ scopes: ["orders:read"] })).key),
    ]).toEqual([403, 403, 403, 429, 403]);
    expect((await fetch(url.replace("/mcp", "//"))).status).toBeLessThan(500);
    for (const _ of [1, 2]) expect(await forecast(client)).toContain("Oslo");
    expect([await status(toolCall("forecast")), await client.names()]).toEqual([429, ["forecast"]]);
  });

test("nginx signs people in for a server that cannot be changed", async ({ page, user }) => {
  const seen = [];
  await using backend = await serveLocally(async (request, response, body) => {
    seen.push(request.headers);
    const answer =
      request.method === "POST" ? await post(urls.example, user.key, JSON.parse(body)) : { status: 405, headers: {} };
    response
      .writeHead(answer.status, { "content-type": answer.headers["content-type"] ?? "text/plain" })
      .end(answer.text);
  });
  const addresses = { "http://localhost:3000": on, ":3000": `:${own.env.PORT}`, ":4000": `:${backend.port}` };
  await using _nginx = await startNginx("nginx-mcp.conf", addresses, ports.gateway);
  await using client = await signInTo(urls.gateway, { page, user });
  expect(await forecast(client)).toContain("Oslo");
  expect(seen.at(-1)).toMatchObject({ "x-keyward-account-id": user.id, "x-keyward-scopes": "mcp" });
  expect(seen.at(-1)).not.toHaveProperty("authorization");
  await ok(`DELETE /api/keys/${(await user.listKeys())[0].id}`, { as: user.token, on });
  expect((await post(urls.gateway, client.token(), toolCall("forecast"))).status).toBe(401);
  const { key } = await user.createKey({ scopes: ["mcp:alerts"] });
  expect(await post(urls.gateway, key, toolCall("forecast"))).toMatchObject({
    status: 403,
    headers: { "www-authenticate": expect.stringContaining('error="insufficient_scope"') },
  });
});

test("fastmcp works through introspection, which spends nothing and needs the service token", async ({
  page,
  user,
}) => {
  await using _server = await run(codeBlock("docs/your-mcp-server.md", "js", "new FastMCP"), "fastmcp");
  await using client = await signInTo(urls.fastmcp, { page, user });
  expect((await client.use("whoami")).content[0].text).toBe(user.id);

  const ask = async (fields, authorization) =>
    call("POST /oauth/introspect", {
      on,
      raw: String(new URLSearchParams(fields)),
      headers: { "content-type": "application/x-www-form-urlencoded", ...(authorization && { authorization }) },
    });
  const token = client.token();
  const bearer = `Bearer ${own.serviceToken}`;
  for (const answer of [
    await ask({ token }, bearer),
    await ask({ token }, `Basic ${btoa(`server:${own.serviceToken}`)}`),
    await ask({ token, client_id: "server", client_secret: own.serviceToken }),
  ])
    expect(answer.body).toMatchObject({
      active: true,
      sub: user.id,
      aud: urls.fastmcp,
      scope: expect.stringMatching(/^mcp:forecast mcp:alerts mcp /),
    });
  for (const wrong of [undefined, `Bearer ${user.key}`, "Basic !"])
    expect((await ask({ token }, wrong)).status).toBe(401);
  expect((await ask({ token, resource: urls.example }, bearer)).body).toEqual({ active: false });
  const { key } = await user.createKey({ quota: { limit: 1 } });
  expect((await ask({ token: key, resource: "https://unlisted.example/mcp" }, bearer)).body).toEqual({ active: false });
  expect([(await ask({ token: key }, bearer)).body.active, (await check(key)).valid]).toEqual([true, true]);
  await ok(`DELETE /api/keys/${(await user.listKeys())[1].id}`, { as: user.token, on });
  expect((await post(urls.fastmcp, token, toolCall("whoami"))).status).toBe(401);
});
