import { fileURLToPath } from "node:url";
import * as v2 from "@modelcontextprotocol/client";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { stack } from "./api";

const INFO = { name: "test", version: "1" };

export const CLIENTS = {
  "client 2": {
    create: () => new v2.Client(INFO, { versionNegotiation: { mode: { pin: "2026-07-28" } } }),
    Transport: v2.StreamableHTTPClientTransport,
    finish: (transport, query) => transport.finishAuth(query),
    UnauthorizedError: v2.UnauthorizedError,
    path: "/mcp",
  },
  "sdk 1": {
    create: () => new Client(INFO),
    Transport: StreamableHTTPClientTransport,
    finish: (transport, query) => transport.finishAuth(query.get("code")),
    UnauthorizedError,
    path: "/api/mcp",
  },
};

export async function connect({ create, Transport, path }, options, url = stack.url + path) {
  const client = create();
  await client.connect(new Transport(new URL(url), options));
  return Object.assign(client, {
    names: async () => (await client.listTools()).tools.map((tool) => tool.name),
    use: (name, input = {}) => client.callTool({ name, arguments: input }),
    [Symbol.asyncDispose]: () => client.close(),
  });
}

export const withKey = (key) => ({ requestInit: { headers: { authorization: `Bearer ${key}` } } });

export function memoryProvider(redirectUrl) {
  const saved = {};
  const slots = {
    tokens: "saveTokens",
    clientInformation: "saveClientInformation",
    codeVerifier: "saveCodeVerifier",
    discoveryState: "saveDiscoveryState",
  };
  const provider = {
    saved,
    redirectUrl,
    clientMetadata: {
      client_name: "Official client",
      redirect_uris: [redirectUrl],
      token_endpoint_auth_method: "client_secret_post",
    },
    redirectToAuthorization: (url) => void (saved.url = url),
  };
  for (const [read, write] of Object.entries(slots))
    Object.assign(provider, { [read]: () => saved[read], [write]: (value) => void (saved[read] = value) });
  return provider;
}

/** One window of an app that reaches a server through mcp-remote. Windows with one `home` share their tokens. */
export function openWindow(home, port, url = `${stack.url}/mcp`) {
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: [
      fileURLToPath(import.meta.resolve("mcp-remote/dist/proxy.js")),
      url,
      String(port),
      ...["--static-oauth-client-metadata", '{"scope": "mcp offline_access"}'],
    ],
    // The test's own browser opens the link that it prints.
    env: { HOME: home, BROWSER: "true" },
    stderr: "pipe",
  });
  const client = new Client({ name: "test", version: "1" });
  const window = {
    log: "",
    client,
    connected: client.connect(transport),
    whoami: async () => (await client.callTool({ name: "whoami" })).structuredContent,
    [Symbol.asyncDispose]: () => client.close(),
  };
  transport.stderr.on("data", (text) => (window.log += text));
  return window;
}
