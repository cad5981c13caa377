import { settings } from "@/lib/base/settings";
import { loadTools, type NamedTool } from "@/lib/mcp/registry";
import { ADMIN_SCOPES, adminScopes, allowsScope, knownScopes, operatorScopes, type Scopes } from "@/lib/policy/scopes";
import type { KeySetup } from "./key-dialogs";
import type { ScopeOption } from "./limit-fields";

const HINTS: Record<string, string> = {
  "keys:read": "List keys, and read usage and activity.",
  mcp: "Use every MCP tool whose own needs are met.",
};

function toolHint({ description, scopes = [], managesKeys }: NamedTool): string {
  if (managesKeys) return `${description} Only a key with no restrictions can use it.`;
  return scopes.length > 0 ? `${description} Also needs ${scopes.join(" and ")}.` : description;
}

/** The scopes that an account with these may give a key. With no account, those that a plan may have. */
export async function scopeOptions(account?: { scopes: Scopes; isAdmin: boolean }): Promise<ScopeOption[]> {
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
    ...ordinary.map((name) => ({ name, hint: hints[name] })),
    ...ofAdmins.map(([name, hint]) => ({ name, hint })),
  ];
}

/** What the key dialogs offer an account. */
export async function keySetup(origin: string, account: { scopes: Scopes; isAdmin: boolean }): Promise<KeySetup> {
  const { KEY_SPACES } = settings();
  return {
    spaces: KEY_SPACES.map((space) => space.name),
    scopes: await scopeOptions(account),
    exampleUrls: { data: `${origin}/v1/me`, [KEY_SPACES[0].name]: `${origin}/api/me` },
  };
}
