import type { Keyward } from "./client.js";
import type { Asked } from "./cors.js";
import { type Answer, decide, type GuardOptions, keyOf } from "./guard.js";
import { readMessages, refuse, scopesNeededBy, toolCallsIn } from "./mcp-messages.js";
import type { GuardedKey } from "./settler.js";

export type McpOptions<Source> = Pick<GuardOptions<Source>, "ip" | "keyFrom" | "onError" | "supabaseToken"> & {
  /** This server's public URL, as `MCP_RESOURCES` lists it. */
  resource: string;
  /** Keyward's `APP_URL`, if the client's `baseUrl` is another. */
  issuer?: string;
  /** What a tool call spends. Default 1. */
  cost?: number | ((tool: string, input: unknown) => number);
};

/** The MCP SDKs' `AuthInfo`. Tools find the verified key at `extra.key`. */
export type McpAuth = { token: string; clientId: string; scopes: string[]; extra: { key: GuardedKey } };

/** A request, whichever framework it came through. `body` gives text, what is already parsed, or TOO_LARGE. */
export type Incoming<Source> = Asked & { source: Source; path: string; body(): Promise<unknown> };

export type Passed = { auth: McpAuth; parsedBody: unknown; headers: Record<string, string> };

const METADATA_PATH = "/.well-known/oauth-protected-resource";
const TOOL_SCOPE = /^mcp:[\w./-]{1,128}$/;

export function pathOf(url: string): string {
  return (url.startsWith("/") ? url.replace(/[?#].*/s, "") : new URL(url, "http://unused").pathname).replace(/\/$/, "");
}

export function isMetadataPath(path: string, resource: string): boolean {
  return path === METADATA_PATH || path === METADATA_PATH + pathOf(resource);
}

/** RFC 9728. Any page may read it. */
function metadata(
  keyward: Keyward,
  { resource, issuer = keyward.baseUrl ?? "" }: Pick<McpOptions<never>, "resource" | "issuer">,
): Answer {
  const body = {
    resource,
    authorization_servers: [issuer.replace(/\/+$/, "")],
    scopes_supported: ["mcp"],
    bearer_methods_supported: ["header"],
  };
  return { status: 200, headers: { "Access-Control-Allow-Origin": "*", "Access-Control-Allow-Headers": "*" }, body };
}

/** Adds the challenge to a refusal that signing in could mend. A client that lacks a scope asks its user for `needed`. */
function challenged(answer: Answer, resource: string, needed: string[]): Answer {
  const { code } = (answer.body ?? {}) as { code?: string };
  const lacksScope = code === "insufficient_scope";
  if (answer.status !== 401 && !lacksScope) return answer;
  const reason = code === "unauthenticated" ? "" : `error="${lacksScope ? code : "invalid_token"}", `;
  const url = new URL(resource).origin + METADATA_PATH + pathOf(resource);
  // Tools' names are the caller's text. Where a header could not carry them, `mcp` covers them all.
  const namesTools = lacksScope && needed.length > 0 && needed.every((scope) => TOOL_SCOPE.test(scope));
  const challenge = `Bearer ${reason}resource_metadata="${url}", scope="${namesTools ? needed.join(" ") : "mcp"}"`;
  return { ...answer, headers: { ...answer.headers, "WWW-Authenticate": challenge } };
}

/** Answers a request, or lets it pass. The handler must go by `parsedBody`, which is what was checked and charged. */
export async function guardMcp<Source>(
  keyward: Keyward,
  incoming: Incoming<Source>,
  options: McpOptions<Source>,
): Promise<Answer | Passed> {
  const { resource, cost = 1, ip, onError, supabaseToken } = options;
  if (isMetadataPath(incoming.path, resource)) return metadata(keyward, options);
  const presented = await keyOf(incoming, incoming.source, options);
  const token = typeof presented === "string" ? presented : "";
  const body =
    token && incoming.method === "POST" ? readMessages(await incoming.body()) : { parsed: undefined, messages: [] };
  if ("status" in body) return body;
  const calls = toolCallsIn(body.messages);
  const scopes = scopesNeededBy(body.messages);
  const decision = await decide(keyward, incoming, incoming.source, {
    resource,
    ip,
    onError,
    supabaseToken,
    presented,
    scopes,
    cost: () => calls.reduce((sum, { name, input }) => sum + (typeof cost === "number" ? cost : cost(name, input)), 0),
  });
  if (!("key" in decision)) return challenged(decision, resource, scopes);
  const { key, headers } = decision;
  if (key.scopes && !key.scopes.some((scope) => /^mcp(:|$)/.test(scope)))
    return challenged(
      { ...refuse(403, "insufficient_scope", "this request needs the scope mcp"), headers },
      resource,
      [],
    );
  const auth = { token, clientId: key.keyId, scopes: key.scopes ?? ["mcp"], extra: { key } };
  return { auth, parsedBody: body.parsed, headers };
}
