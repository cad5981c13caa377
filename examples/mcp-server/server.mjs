// Start Keyward with MCP_RESOURCES=http://127.0.0.1:4000/mcp and KEY_SCOPES="mcp:forecast=Read the forecast".
import { serve } from "@hono/node-server";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { createClient, protectMcp } from "keyward-client";
import { z } from "zod";

const keyward = createClient({ baseUrl: process.env.KEYWARD_URL, serviceToken: process.env.KEYWARD_SERVICE_TOKEN });
const port = Number(process.env.PORT ?? 4000);

const mcp = createMcpHandler(({ authInfo }) => {
  const server = new McpServer({ name: "weather", version: "1.0.0" });
  const about = { description: "Tomorrow's weather in a city.", inputSchema: z.object({ city: z.string() }) };
  server.registerTool("forecast", about, ({ city }) => ({
    content: [{ type: "text", text: `Sunny in ${city}, for account ${authInfo.extra.key.accountId}.` }],
  }));
  return server;
});

const resource = `http://127.0.0.1:${port}/mcp`;
serve({ port, hostname: "127.0.0.1", fetch: protectMcp(keyward, mcp.fetch, { resource }) });
