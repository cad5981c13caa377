import { call, ok, stack, status } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization, decide, mcp, postForm } from "../support/oauth";
import { INVALID_GRANT, test, works } from "../support/oauth-app";
import { dumpDatabase } from "../support/stack";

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
  expect((await mcp(tokens.access_token, "tools/call", { name: "whoami" })).headers["x-ratelimit-remaining"]).toBe("4");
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

test("a wrong verifier, redirect or resource fails, and a reused code ends the grant", async ({ app }) => {
  const first = await app.getCode();
  expect(await first.redeem(first.code, { code_verifier: "x".repeat(43) })).toMatchObject(INVALID_GRANT);
  expect(await first.redeem(first.code, { code_verifier: "" })).toMatchObject(INVALID_GRANT);
  expect(await first.redeem(first.code, { redirect_uri: `${app.uri}/more` })).toMatchObject(INVALID_GRANT);
  expect((await first.redeem(first.code, { resource: "https://other.example/mcp" })).body.error).toBe("invalid_target");
  const { redeem, code } = await app.getCode();
  const { access_token } = (await redeem(code)).body;
  expect(await works(access_token)).toBe(200);
  expect(await redeem(code)).toMatchObject(INVALID_GRANT);
  expect(await works(access_token)).toBe(401);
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
    [{ code_challenge_method: undefined }, "invalid_request"],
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
