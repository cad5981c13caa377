import { DEFAULT_SPACES, settings } from "@/lib/base/settings";
import { loadTools, type NamedTool } from "@/lib/mcp/registry";
import { ADMIN_SCOPES, adminScopes, allowsScope, knownScopes, operatorScopes, type Scopes } from "@/lib/policy/scopes";
import { exampleUrl } from "@/lib/try-it/example";
import type { KeySetup } from "./key-dialogs";
import type { ScopeOption } from "./limit-fields";

type Holder = { scopes: Scopes; isAdmin: boolean };

const HINTS: Record<string, string> = {
  "keys:read": "List keys, and read usage and activity.",
  mcp: "Use every tool.",
};

function toolHint({ description, scopes = [], managesKeys }: NamedTool): string {
  if (managesKeys) return `${description} Only a key with no restrictions can use it.`;
  return scopes.length > 0 ? `${description} Also needs ${scopes.join(" and ")}.` : description;
}

function groupOf(scope: string): string {
  if (/^mcp(:|$)/.test(scope)) return "AI apps (MCP)";
  return scope === "keys:read" ? "This account" : "The API";
}

/** The scopes that this account may give a key. With no account, the scopes that a plan may have. */
export async function scopeOptions(account?: Holder): Promise<ScopeOption[]> {
  const hints: Record<string, string> = {
    ...HINTS,
    ...Object.fromEntries((await loadTools()).map((tool) => [`mcp:${tool.name}`, toolHint(tool)])),
    ...Object.fromEntries(
      operatorScopes().flatMap(({ name, description }) => (description ? [[name, description]] : [])),
    ),
  };
  const ordinary = knownScopes().filter((name) => allowsScope(account?.scopes ?? null, name));
  const ofAdmins = Object.entries(ADMIN_SCOPES).filter(([name]) => account?.isAdmin && adminScopes().includes(name));
  return [
    ...ordinary.map((name) => ({ name, hint: hints[name], group: groupOf(name) })),
    ...ofAdmins.map(([name, hint]) => ({ name, hint, group: "Administration" })),
  ];
}

/**
 * The scopes of Keyward's own tools that are not worth offering. A key with scopes can never use a tool that manages
 * keys. And if the operator has an MCP server, customers come for its tools, so none of Keyward's is offered.
 */
async function pointlessScopes(): Promise<string[]> {
  const tools = (await loadTools()).filter((tool) => tool.managesKeys || settings().MCP_RESOURCES);
  return tools.map(({ name }) => `mcp:${name}`).filter((scope) => !operatorScopes().some(({ name }) => name === scope));
}

/** What the key dialogs offer an account. The default second space serves the compatible routes, and is not offered. */
export async function keySetup(origin: string, account: Holder): Promise<KeySetup> {
  const { KEY_SPACES } = settings();
  const pointless = await pointlessScopes();
  const spaces = KEY_SPACES.map(({ name }) => name);
  const isDefault = KEY_SPACES.map(({ name, prefix }) => `${name}:${prefix}`).join() === DEFAULT_SPACES;
  return {
    spaces: isDefault ? [] : spaces,
    scopes: (await scopeOptions(account)).filter(({ name }) => !pointless.includes(name)),
    exampleUrls: Object.fromEntries(spaces.map((space) => [space, exampleUrl(origin, space)])),
  };
}
