import { settings } from "@/lib/base/settings";
import { TOOL_FILES, toolName } from "./tool-names";

/** Null allows everything; a list allows only what it names. */
export type Scopes = readonly string[] | null;

export function operatorScopes(): { name: string; description: string | undefined }[] {
  return settings().KEY_SCOPES ?? [];
}

export function knownScopes(): string[] {
  const ofOperator = operatorScopes().map(({ name }) => name);
  const ofTools = TOOL_FILES.map((file) => `mcp:${toolName(file)}`);
  return [...new Set([...ofOperator, "keys:read", "mcp", ...ofTools])];
}

/** `mcp` stands for every `mcp:<tool>`. No other scope implies another. */
export function allowsScope(scopes: Scopes, wanted: string): boolean {
  return scopes === null || scopes.includes(wanted) || (wanted.startsWith("mcp:") && scopes.includes("mcp"));
}

/** What a key's scopes and its account's both allow. */
export function commonScopes(left: Scopes, right: Scopes): Scopes {
  if (left === null || right === null) return left ?? right;
  return [...new Set([...left, ...right])].filter((scope) => allowsScope(left, scope) && allowsScope(right, scope));
}

export const ADMIN_SCOPES = {
  "admin:read": "Read customers' accounts, keys and usage, and change nothing.",
  "admin:billing": "Change an account's plan, and grant it credits.",
  "admin:portal": "Make links that sign a customer in.",
} as const;

export type AdminScope = keyof typeof ADMIN_SCOPES;

/** The scopes of narrow admin keys. If `KEY_SCOPES` has one of these names, it is the operator's own scope instead. */
export function adminScopes(): string[] {
  return Object.keys(ADMIN_SCOPES).filter((name) => !operatorScopes().some((scope) => scope.name === name));
}
