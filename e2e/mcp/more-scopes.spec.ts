import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { createClient, protectMcp } from "../../client/dist/index.js";
import { call, send, signUp, stack } from "../support/api";
import { expect, fillLogin, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { asListener, serveListener } from "../support/listen";
import { CLIENTS, connect, memoryProvider } from "../support/mcp-clients";
import { callbackServer, decide, mcp } from "../support/oauth";
import { sparePort, startStack } from "../support/stack";

const kind = CLIENTS["client 2"];

function challenge(origin, scope) {
  const metadata = `${origin}/.well-known/oauth-protected-resource/mcp`;
  const header = `Bearer error="insufficient_scope", resource_metadata="${metadata}", scope="${scope}"`;
  return { status: 403, headers: { "www-authenticate": header } };
}

/** Connects the official client as the key named Narrow. `consentAgain` follows the link that it was last given. */
async function connectAsNarrow(page, url, callback, logIn) {
  const authProvider = memoryProvider(callback.uri);
  const transport = new kind.Transport(new URL(url), { authProvider });
  async function consentAgain(atConsent) {
    const link = String(authProvider.saved.url);
    authProvider.saved.url = undefined;
    await page.goto(link);
    await atConsent?.();
    await kind.finish(transport, await decide(page));
  }
  await expect(kind.create().connect(transport)).rejects.toThrow(kind.UnauthorizedError);
  await consentAgain(async () => {
    await logIn?.();
    await chooseNarrow(page);
  });
  return Object.assign(await connect(kind, { authProvider }, url), { consentAgain });
}

async function chooseNarrow(page) {
  const value = await page.getByRole("option", { name: /^Narrow/ }).getAttribute("value");
  await page.getByLabel("Act as key").selectOption(value);
}

test("a refusal for a scope at /mcp names what the call needs, and where to sign in", async ({ user }) => {
  const { key } = await user.createKey({ scopes: ["mcp:whoami"] });
  const noTools = await user.createKey({ scopes: ["orders:read"] });
  const listKeys = (as) => mcp(as, "tools/call", { name: "list_keys" });
  expect(await listKeys(key)).toMatchObject(challenge(stack.url, "mcp:list_keys keys:read"));
  expect(await listKeys(noTools.key)).toMatchObject(challenge(stack.url, "mcp:list_keys keys:read"));
  expect(await mcp(noTools.key, "tools/list")).toMatchObject(challenge(stack.url, "mcp"));
});

test("consenting again at /mcp grants the scope that a tool lacked", async ({ page, user }) => {
  await user.createKey({ name: "Narrow", scopes: ["mcp:whoami"] });
  await call(`DELETE /api/keys/${user.keyId}`, { as: user.token });
  await signIn(page, user);
  await using callback = await callbackServer();
  await using client = await connectAsNarrow(page, `${stack.url}/mcp`, callback);
  await expect(client.use("list_keys")).rejects.toThrow(kind.UnauthorizedError);
  await client.consentAgain(async () => {
    const warning = page.getByText("This key does not allow all that the app asks for");
    await expect(page.getByRole("main")).toContainText(/Asks for.*keys:read.*This allows.*list_keys/);
    await expect(warning).toBeHidden();
    const preselected = await page.getByLabel("Act as key").inputValue();
    await chooseNarrow(page);
    await expect(warning).toBeVisible();
    await inspect(page, "consent-more-scopes");
    await page.getByLabel("Act as key").selectOption(preselected);
  });
  expect((await client.use("list_keys")).isError).toBeFalsy();
  expect((await user.listKeys())[0].scopes).toEqual(["mcp", "keys:read"]);
});

test("behind protectMcp, consenting again grants a tool or a resource that the key lacked", async ({ page }) => {
  const port = await sparePort();
  const origin = `http://127.0.0.1:${port}`;
  const resource = `${origin}/mcp`;
  await using own = await startStack({ MCP_RESOURCES: resource, KEY_SCOPES: "mcp:forecast,mcp:alerts" });
  const { fetch } = createMcpHandler(() => {
    const server = new McpServer({ name: "weather", version: "1" });
    server.registerTool("alerts", {}, () => ({ content: [] }));
    server.registerResource("map", "map://oslo", {}, () => ({ contents: [] }));
    return server;
  });
  const keyward = createClient({ baseUrl: own.url, serviceToken: own.serviceToken });
  await using _app = await serveListener(asListener(protectMcp(keyward, fetch, { resource })), port);
  const user = await signUp(own.url);
  const { key } = await user.createKey({ name: "Narrow", scopes: ["mcp:forecast"] });

  const callTool = (name) => {
    const payload = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name } });
    return send(resource, { method: "POST", headers: { "x-api-key": key }, payload });
  };
  expect(await callTool("alerts")).toMatchObject(challenge(origin, "mcp:alerts"));
  expect(await callTool('a", b="é\r\n')).toMatchObject(challenge(origin, "mcp"));
  expect(await call(`GET /api/auth/forward?scope=mcp&resource=${resource}`, { as: key, on: own.url })).toMatchObject(
    challenge(origin, "mcp"),
  );

  await using callback = await callbackServer();
  const uses = [(client) => client.use("alerts"), (client) => client.readResource({ uri: "map://oslo" })];
  for (const [index, use] of uses.entries()) {
    await using client = await connectAsNarrow(
      page,
      resource,
      callback,
      () => index === 0 && fillLogin(page, user.email),
    );
    await expect(use(client)).rejects.toThrow(kind.UnauthorizedError);
    await client.consentAgain();
    await use(client);
  }
});
