import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { generate } from "selfsigned";
import { call, inParallel, ok, serviceToken, stack, status, tally } from "./support/api";
import { test as base, expect, signIn } from "./support/fixtures";
import { authorization, callbackServer, decide, mcp, postForm, register } from "./support/oauth";
import { scratch } from "./support/programs";
import { dumpDatabase, serveLocally, startInstance } from "./support/stack";

/** A registered app, and a signed-in browser that can take it through consent. */
const test = base.extend({
  async app({ page, user }, use) {
    await using callback = await callbackServer();
    // Registered with another port: a loopback port may differ.
    const client_id = await register("http://127.0.0.1:1/callback");
    await signIn(page, user);
    const begin = async (changes) => {
      const flow = authorization(client_id, callback.uri, changes);
      await page.goto(flow.path);
      return flow;
    };
    const getCode = async () => ({ ...(await begin()), code: (await decide(page)).get("code") });
    const connect = async () => {
      const { redeem, code } = await getCode();
      return { code, ...(await redeem(code, {}, stack.secondUrl)).body };
    };
    const refresh = (refresh_token, on) =>
      postForm("/oauth/token", { grant_type: "refresh_token", client_id, refresh_token }, on);
    await use({ client_id, uri: callback.uri, begin, getCode, connect, refresh });
  },
});

const works = async (token, on) => (await mcp(token, "tools/list", {}, { on })).status;
const INVALID_GRANT = { status: 400, body: { error: "invalid_grant" } };

test("a token works on the MCP endpoint alone, on every instance, and is stored hashed", async ({ app, sql }) => {
  const { code, access_token, refresh_token } = await app.connect();
  expect([await works(access_token), await works(access_token, stack.secondUrl), await works(refresh_token)]).toEqual([
    200, 200, 401,
  ]);
  for (const route of ["GET /api/keys", "GET /api/me", "GET /api/auth/forward"])
    expect(await status(route, { as: access_token })).toBe(401);
  const dump = await dumpDatabase(sql);
  expect([code, access_token, refresh_token].map((secret) => dump.includes(secret))).toEqual([false, false, false]);
});

test("a grant has its chosen key's scopes and limits, and ends when the key is revoked", async ({
  app,
  page,
  user,
}) => {
  const { id } = await user.createKey({ name: "Narrow", scopes: ["mcp:whoami"], quota: { limit: 5 } });
  const { redeem } = await app.begin();
  await expect(page.getByRole("button", { name: "Allow" })).toBeEnabled();
  await page.getByLabel("Act as key").selectOption(id);
  await expect(page.getByRole("listitem")).toHaveText([/^whoami/]);
  const query = await decide(page);
  expect(Object.fromEntries(query)).toMatchObject({ iss: stack.url, state: "s1" });
  const tokens = (await redeem(query.get("code"))).body;
  expect((await mcp(tokens.access_token, "tools/call", { name: "list_keys" })).status).toBe(403);
  expect((await mcp(tokens.access_token, "tools/list")).headers["x-ratelimit-remaining"]).toBe("4");
  await ok(`DELETE /api/keys/${id}`, { as: user.key });
  expect(await works(tokens.access_token, stack.secondUrl)).toBe(401);
  expect(await app.refresh(tokens.refresh_token)).toMatchObject(INVALID_GRANT);
});

test("consent makes a key if there is none, and Disconnect ends the app on its next call", async ({
  app,
  page,
  user,
}) => {
  await ok("DELETE /api/keys/self", { as: user.key });
  const tokens = await app.connect();
  expect(await works(tokens.access_token)).toBe(200);
  await page.goto("/dashboard/apps");
  await expect(page.getByRole("listitem").first()).toContainText(/Test app.*acts as MCP: Test app/);
  await page.getByRole("button", { name: "Disconnect" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Disconnect" }).click();
  await expect(page.getByText("No apps connected")).toBeVisible();
  expect(await works(tokens.access_token, stack.secondUrl)).toBe(401);
  expect(await app.refresh(tokens.refresh_token)).toMatchObject(INVALID_GRANT);
});

test("a wrong verifier or resource fails, and a reused code ends the grant", async ({ app }) => {
  const first = await app.getCode();
  expect(await first.redeem(first.code, { code_verifier: "x".repeat(43) })).toMatchObject(INVALID_GRANT);
  expect((await first.redeem(first.code, { resource: "https://other.example/mcp" })).body.error).toBe("invalid_target");
  const { redeem, code } = await app.getCode();
  const { access_token } = (await redeem(code)).body;
  expect(await works(access_token)).toBe(200);
  expect(await redeem(code)).toMatchObject(INVALID_GRANT);
  expect(await works(access_token)).toBe(401);
});

test("refresh tokens rotate, and reuse ends the grant, also in a race", async ({ app }) => {
  const first = await app.connect();
  const second = (await app.refresh(first.refresh_token)).body;
  expect(await works(second.access_token)).toBe(200);
  expect(await app.refresh(first.refresh_token, stack.secondUrl)).toMatchObject(INVALID_GRANT);
  expect(await works(second.access_token)).toBe(401);

  const raced = await app.connect();
  const statuses = tally(await inParallel(6, async (on) => (await app.refresh(raced.refresh_token, on)).status));
  expect(statuses[400]).toBeGreaterThanOrEqual(5);
  expect(await works(raced.access_token)).toBe(401);
});

test("an app can revoke its own tokens", async ({ app }) => {
  for (const kind of ["access_token", "refresh_token"]) {
    const tokens = await app.connect();
    expect((await postForm("/oauth/revoke", { client_id: app.client_id, token: tokens[kind] })).status).toBe(200);
    expect(await works(tokens.access_token)).toBe(401);
  }
});

test("a bad request gets no consent page, and an unregistered redirect is not followed", async ({ app }) => {
  const ask = (changes) => call(`GET ${authorization(app.client_id, app.uri, changes).path}`);
  for (const redirect_uri of [`${app.uri}/more`, "https://other.example/callback", undefined]) {
    const { status: refused, headers } = await ask({ redirect_uri });
    expect([refused, headers.location]).toEqual([400, undefined]);
  }
  const errors = [
    [{ code_challenge: undefined, code_challenge_method: undefined }, "invalid_request"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ resource: "https://other.example/mcp" }, "invalid_target"],
    [{ response_type: "token" }, "unsupported_response_type"],
  ];
  for (const [changes, error] of errors)
    expect((await ask(changes)).headers.location).toMatch(new RegExp(`^${app.uri}[?#]error=${error}`));
});

test("Deny tells the app, and a request that began in another browser cannot be approved", async ({ app, page }) => {
  await app.begin();
  expect((await decide(page, "Deny")).get("error")).toBe("access_denied");
  await page.goto((await call(`GET ${authorization(app.client_id, app.uri).path}`)).headers.location);
  await expect(page.getByRole("heading", { name: "This request has expired" })).toBeVisible();
});

test("registration takes an app's own scheme, refuses unsafe redirects, and drops unused clients", async ({
  app,
  sql,
}) => {
  for (const uri of [
    "javascript:alert(1)",
    "data:text/html,x",
    "http://other.example/cb",
    "https://other.example/#x",
    "nonsense",
  ]) {
    expect(await status("POST /oauth/register", { body: { redirect_uris: [uri] } }), uri).toBe(400);
  }
  const unused = await register("editor://app.example/oauth/callback");
  await app.connect();
  const clients = sql`model = 'Client' and payload ->> 'client_id' in (${unused}, ${app.client_id})`;
  await sql`update keyward.oauth_records set expires_at = expires_at - interval '25 hours' where ${clients}`;
  await ok("POST /api/jobs", { as: serviceToken });
  await expect
    .poll(async () => [
      ...(await sql`select payload ->> 'client_id' as id from keyward.oauth_records where ${clients}`),
    ])
    .toEqual([{ id: app.client_id }]);
});

test("a client ID metadata document is fetched within limits, and never from a private address", async ({
  app,
  page,
}) => {
  const pems = await generate([{ name: "commonName", value: "localhost" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  });
  const publish = (request, response) => {
    const document = {
      client_id: `https://${request.headers.host}${request.url}`,
      client_name: "Published app",
      redirect_uris: [app.uri],
    };
    if (request.url === "/slow") response.write("{");
    else if (request.url === "/moved") response.writeHead(302, { location: "/good" }).end();
    else
      response.end(
        JSON.stringify({
          ...document,
          ...{ "/large": { padding: "x".repeat(6000) }, "/other": { client_id: "https://other.example/x" } }[
            request.url
          ],
        }),
      );
  };
  await using publisher = await serveLocally(publish, { server: createServer({ key: pems.private, cert: pems.cert }) });
  let connections = 0;
  publisher.server.on("connection", () => connections++);
  const flowFor = (path, host = "127.0.0.1") =>
    authorization(`https://${host}:${publisher.port}${path}`, app.uri, { resource: undefined });
  for (const host of ["127.0.0.1", "localhost", "[::ffff:127.0.0.1]"])
    expect(await status(`GET ${flowFor("/good", host).path}`)).toBe(400);
  expect(connections).toBe(0);

  const certificate = join(scratch(), "ca.pem");
  writeFileSync(certificate, pems.cert);
  await using trusting = await startInstance({
    ...stack.joinEnv,
    OAUTH_METADATA_NETWORKS: "127.0.0.1",
    NODE_EXTRA_CA_CERTS: certificate,
  });
  for (const path of ["/slow", "/moved", "/large", "/other"])
    expect(await status(`GET ${flowFor(path).path}`, { on: trusting.url }), path).toBe(400);
  const flow = flowFor("/good");
  await page.goto(trusting.url + flow.path);
  await expect(page.getByRole("main")).toContainText(
    new RegExp(`Published app.*Published by127.0.0.1:${publisher.port}`),
  );
  const { access_token } = (await flow.redeem((await decide(page)).get("code"), {}, trusting.url)).body;
  expect(await works(access_token, trusting.url)).toBe(200);
});
