// The MCP servers that OAuth tokens are issued for. A client may name one with its host in any letter case, a default
// port, a trailing slash or a query, or by its bare origin.
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { ownOrigins } from "@/lib/http/origin";

export const MCP_PATHS = ["/mcp", "/api/mcp"];

function partsOf(spelling: unknown): { origin: string; path: string } | undefined {
  const url = typeof spelling === "string" && !spelling.includes("#") ? URL.parse(spelling) : null;
  return url && !url.username && !url.password
    ? { origin: url.origin, path: url.pathname.replace(/\/$/, "") }
    : undefined;
}

/** The URL of Keyward's own endpoint, if `spelling` names it. */
export function toOwnResource(spelling: unknown): string | undefined {
  const { origin = "", path = "" } = partsOf(spelling) ?? {};
  return ownOrigins().includes(origin) && MCP_PATHS.includes(path || "/mcp") ? origin + (path || "/mcp") : undefined;
}

/** The one of `MCP_RESOURCES` that `spelling` names. An origin that has several names none of them. */
export function toOperatorResource(spelling: unknown): string | undefined {
  const listed: string[] = settings().MCP_RESOURCES ?? [];
  if (listed.includes(spelling as string)) return spelling as string;
  const parts = partsOf(spelling);
  if (!parts || toOwnResource(spelling)) return undefined;
  if (listed.includes(parts.origin + parts.path)) return parts.origin + parts.path;
  const [only, ...others] = parts.path ? [] : listed.filter((resource) => resource.startsWith(`${parts.origin}/`));
  return others.length === 0 ? only : undefined;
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
 * `error`, and if signing in could mend it, with the challenge that points a client at the resource's metadata.
 * `needed` are the request's scopes, which a client that lacks one asks its user for.
 */
export function withChallenge(error: unknown, resource: string, needed: readonly string[] = []): unknown {
  if (!(error instanceof ApiError)) return error;
  const lacksScope = error.code === "insufficient_scope";
  if (error.status !== 401 && !lacksScope) return error;
  const reason = error.code === "unauthenticated" ? "" : `error="${lacksScope ? error.code : "invalid_token"}", `;
  const scopes = lacksScope ? [...new Set(needed)].filter((scope) => SCOPE_TOKEN.test(scope)) : [];
  return new ApiError(error.code, error.message, {
    "WWW-Authenticate": `Bearer ${reason}resource_metadata="${metadataUrlOf(resource)}", scope="${scopes.join(" ") || OAUTH_SCOPE}"`,
  });
}
