import { allowsScope, type Scopes } from "@/lib/policy/scopes";
import { TOOL_FILES, toolName } from "@/lib/policy/tool-names";
import type { Tool } from "./define-tool";

export type NamedTool = Tool & { name: string };

export function loadTools(): Promise<NamedTool[]> {
  return Promise.all(
    TOOL_FILES.map(async (file) => ({ ...(await import(`./tools/${file}.ts`)).default, name: toolName(file) })),
  );
}

export function scopesOfTool(tool: NamedTool): string[] {
  return [`mcp:${tool.name}`, ...(tool.scopes ?? [])];
}

export function readsKeys(tool: NamedTool): boolean {
  return tool.scopes?.includes("keys:read") ?? false;
}

export function mayUseTool(
  tool: NamedTool,
  scopes: Scopes,
  key: { restricted: boolean; callsOnly?: boolean },
): boolean {
  if ((tool.managesKeys && key.restricted) || (readsKeys(tool) && key.callsOnly)) return false;
  return scopesOfTool(tool).every((scope) => allowsScope(scopes, scope));
}
