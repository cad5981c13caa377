// The MCP servers that OAuth tokens are issued for. A client may name one with its host in any letter case, a default
// port, a trailing slash or a query, or by its bare origin.
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { ownOrigins } from "@/lib/http/origin";

export const MCP_PATHS = ["/mcp", "/api/mcp"];

/** Undefined for anything but a URL with no fragment, user name or password. */
function partsOf(spelling: unknown): { origin: string; path: string } | undefined {
  if (typeof spelling !== "string" || spelling.includes("#")) return undefined;
  const url = URL.parse(spelling);
  if (!url || url.username || url.password) return undefined;
  return { origin: url.origin, path: url.pathname.replace(/\/$/, "") };
}

/** The URL of Keyward's own endpoint, if `spelling` names it. */
export function toOwnResource(spelling: unknown): string | undefined {
  const parts = partsOf(spelling);
  if (!parts || !ownOrigins().includes(parts.origin)) return undefined;
  const path = parts.path || "/mcp";
  return MCP_PATHS.includes(path) ? parts.origin + path : undefined;
}

/** The one of `MCP_RESOURCES` that `spelling` names. A bare origin names a resource only if it has no other. */
export function toOperatorResource(spelling: unknown): string | undefined {
  const listed: string[] = settings().MCP_RESOURCES ?? [];
  if (typeof spelling === "string" && listed.includes(spelling)) return spelling;
  const parts = partsOf(spelling);
  if (!parts || toOwnResource(spelling)) return undefined;
  if (listed.includes(parts.origin + parts.path)) return parts.origin + parts.path;
  if (parts.path) return undefined;
  const atOrigin = listed.filter((resource) => resource.startsWith(`${parts.origin}/`));
  return atOrigin.length === 1 ? atOrigin[0] : undefined;
}

/** Where a resource's metadata is, by RFC 9728. */
function metadataUrlOf(resource: string): string {
  const { origin, path } = partsOf(resource) ?? {};
  return `${origin}/.well-known/oauth-protected-resource${path}`;
}

/** The scope that every grant is recorded with. What a token may do is decided by its key. */
export const OAUTH_SCOPE = "mcp";

/** RFC 6749, section 3.3. */
const SCOPE_TOKEN = /^[!#-[\]-~]+$/;

/**
 * If signing in could mend `error`, this adds the challenge that points a client at the resource's metadata. Any other
 * error is returned as it is. `needed` are the request's scopes, which a client that lacks one asks its user for.
 */
export function withChallenge(error: unknown, resource: string, needed: readonly string[] = []): unknown {
  if (!(error instanceof ApiError)) return error;
  const lacksScope = error.code === "insufficient_scope";
  if (error.status !== 401 && !lacksScope) return error;

  const parameters: string[] = [];
  if (lacksScope) parameters.push('error="insufficient_scope"');
  else if (error.code !== "unauthenticated") parameters.push('error="invalid_token"');
  parameters.push(`resource_metadata="${metadataUrlOf(resource)}"`);
  const scopes = lacksScope ? [...new Set(needed)].filter((scope) => SCOPE_TOKEN.test(scope)) : [];
  parameters.push(`scope="${scopes.join(" ") || OAUTH_SCOPE}"`);
  return new ApiError(error.code, error.message, { "WWW-Authenticate": `Bearer ${parameters.join(", ")}` });
}
