import { isJSONRPCRequest } from "@modelcontextprotocol/server";
import type { NamedTool } from "./registry";

/** Finds the tools that a message or a batch calls, and counts the calls whose arguments are valid. */
export async function toolCallsIn(
  body: unknown,
  tools: NamedTool[],
): Promise<{ called: NamedTool[]; validCallCount: number }> {
  const called = new Set<NamedTool>();
  let validCallCount = 0;
  for (const { method, params } of [body].flat().filter(isJSONRPCRequest)) {
    const tool = method === "tools/call" && tools.find(({ name }) => name === params?.name);
    if (!tool) continue;
    called.add(tool);
    if ((await tool.input.safeParseAsync(params?.arguments ?? {})).success) validCallCount++;
  }
  return { called: [...called], validCallCount };
}
