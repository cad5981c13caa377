import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createMcpHandler } from "@modelcontextprotocol/server";
import express from "express";
import { createClient, protectMcp } from "../../client/dist/index.js";
import { serviceToken, stack } from "./api";
import { asListener, serveListener } from "./listen";

/** Each puts the guard in front of the `fetch` of an MCP handler. */
export const MCP_FRAMEWORKS = {
  fetch: (keyward, serve, options) => asListener(protectMcp(keyward, serve, options)),
  Express: (keyward, serve, options) =>
    express().use(
      protectMcp(
        keyward,
        async ({ method, headers, auth, body }, response) => {
          const request = new Request(options.resource, { method, headers });
          const answer = await serve(request, { authInfo: auth, parsedBody: body });
          response.writeHead(answer.status, Object.fromEntries(answer.headers));
          await pipeline(answer.body ? Readable.fromWeb(answer.body) : [], response).catch(() => {});
        },
        options,
      ),
    ),
};

/** Serves the MCP server that `createServer` makes for each request, behind `protectMcp`. */
export async function serveGuardedMcp(framework, createServer, { responseMode, fetch, ...options } = {}) {
  const handler = createMcpHandler(createServer, { responseMode });
  const keyward = createClient({ baseUrl: stack.url, serviceToken, fetch });
  const guard = MCP_FRAMEWORKS[framework](keyward, handler.fetch, { resource: "http://127.0.0.1/mcp", ...options });
  const app = await serveListener(guard);
  return { ...app, url: `${app.url}/mcp`, notify: handler.notify };
}

/** A request of revision 2026-07-28, sent by hand. */
export function postMcp(url, key, method, params, signal) {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": "2026-07-28",
    "io.modelcontextprotocol/clientCapabilities": { elicitation: { form: {} } },
  };
  const headers = {
    authorization: `Bearer ${key}`,
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
    "mcp-protocol-version": "2026-07-28",
    "mcp-method": method,
    ...(params.name && { "mcp-name": params.name }),
  };
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params: { ...params, _meta } });
  return fetch(url, { method: "POST", headers, body, signal });
}
