import { stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { mcp } from "../support/oauth";
import { serveLocally, startInstance } from "../support/stack";

const servePage = () =>
  serveLocally((_request, response) => response.setHeader("content-type", "text/html").end("<title>App</title>"));

/** Runs in the page. */
async function callWhoami({ url, key }) {
  const response = await fetch(url, {
    method: "POST",
    headers: {
      ...(key && { authorization: `Bearer ${key}` }),
      "content-type": "application/json",
      "mcp-protocol-version": "2025-06-18",
    },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "whoami" } }),
  });
  return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.json() };
}

test("a foreign Origin or Host is refused with the setting that would admit it", async ({ user }) => {
  const ask = (headers) => mcp(user.key, "tools/list", {}, { headers });
  for (const [headers, setting] of [
    [{ origin: "https://other.example" }, "CORS_ORIGINS"],
    [{ origin: "null" }, "CORS_ORIGINS"],
    [{ host: "other.example" }, "ALLOWED_HOSTS"],
  ])
    expect(await ask(headers)).toMatchObject({
      status: 403,
      body: { code: "bad_origin", error: expect.stringContaining(setting) },
    });
  expect((await ask({ origin: stack.url })).status).toBe(200);
});

test("the listed hosts, and pages of the listed origins, are admitted, and no others", async ({ context, user }) => {
  await using listed = await servePage();
  await using unlisted = await servePage();
  await using open = await startInstance({
    ...stack.joinEnv,
    CORS_ORIGINS: `${listed.url},vscode-file://vscode-app`,
    ALLOWED_HOSTS: "Keyward.Test",
  });
  for (const [headers, expected] of [
    [{ host: "keyward.test:3000" }, 200],
    [{ host: "KEYWARD.test" }, 200],
    [{ origin: "vscode-file://vscode-app" }, 200],
    [{ host: "sub.keyward.test" }, 403],
    [{ host: "keyward.test", origin: unlisted.url }, 403],
    [{ host: "other.example", origin: listed.url }, 403],
  ]) {
    const answer = await mcp(user.key, "tools/list", {}, { headers, on: open.url });
    expect(answer.status, JSON.stringify(headers)).toBe(expected);
  }

  const { key } = await user.createKey({ quota: { limit: 5 } });
  // Not the page fixture, which fails on the console error of a blocked request.
  const page = await context.newPage();
  await page.goto(unlisted.url);
  await expect(page.evaluate(callWhoami, { url: `${open.url}/mcp`, key })).rejects.toThrow("Failed to fetch");
  await page.goto(listed.url);
  for (const [path, remaining] of Object.entries({ "/mcp": "4", "/api/mcp": "3" })) {
    expect(await page.evaluate(callWhoami, { url: open.url + path, key })).toMatchObject({
      headers: { "x-ratelimit-remaining": remaining },
      body: { result: { structuredContent: { id: user.id } } },
    });
  }

  const { status, headers } = await page.evaluate(callWhoami, { url: `${open.url}/mcp` });
  expect(status).toBe(401);
  const refusal = await page.evaluate(async (challenge) => {
    const ask = async (url, init) =>
      (await fetch(url, { headers: { "mcp-protocol-version": "2025-06-18" }, ...init })).json();
    const [issuer] = (await ask(/resource_metadata="(.*?)"/.exec(challenge)[1])).authorization_servers;
    const server = await ask(`${issuer}/.well-known/oauth-authorization-server`);
    const body = JSON.stringify({ redirect_uris: [`${location.origin}/callback`] });
    const { client_id } = await ask(server.registration_endpoint, { method: "POST", body });
    return ask(server.token_endpoint, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${client_id}:`)}` },
      body: new URLSearchParams({ grant_type: "refresh_token", refresh_token: "unknown" }),
    });
  }, headers["www-authenticate"]);
  expect(refusal.error).toBe("invalid_grant");
});
