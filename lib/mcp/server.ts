import { type CallToolResult, McpServer } from "@modelcontextprotocol/server";
import type { Caller } from "@/lib/auth/caller";
import { toApiError } from "@/lib/base/errors";
import { appSlug } from "@/lib/base/settings";
import manifest from "@/package.json";
import { mayUseTool, type NamedTool } from "./registry";

async function runTool(tool: NamedTool, input: Record<string, unknown>, caller: Caller): Promise<CallToolResult> {
  try {
    const output = tool.output.parse(await tool.run(input, caller));
    return { content: [{ type: "text", text: JSON.stringify(output) }], structuredContent: output };
  } catch (thrown) {
    return { isError: true, content: [{ type: "text", text: toApiError(thrown, caller.requestId).message }] };
  }
}

/** A server for one request, with only the tools that this caller may use. */
export function serverFor(caller: Caller, tools: NamedTool[]): McpServer {
  const server = new McpServer(
    { name: appSlug(), version: manifest.version },
    { capabilities: { tools: { listChanged: false } } },
  );
  for (const tool of tools) {
    const { name, description, annotations, input, output } = tool;
    const config = { description, annotations, inputSchema: input, outputSchema: output };
    const registered = server.registerTool(name, config, (given) => runTool(tool, given, caller));
    if (!caller.key || !mayUseTool(tool, caller.scopes, caller.key)) registered.disable();
  }
  return server;
}
