import type { Keyward } from "./client.js";
import type { Asked } from "./cors.js";
import { type Answer, decide, type GuardOptions, keyOf } from "./guard.js";
import { type CallCharge, chargeCall, mayAskForInput } from "./mcp-charge.js";
import { filterResourceUpdates, type PartFilter } from "./mcp-events.js";
import { readMessages, refuse, scopesNeededBy, toolCallsIn } from "./mcp-messages.js";
import { allowsMcp, keepChecking, type Recheck } from "./mcp-recheck.js";
import type { GuardedKey } from "./settler.js";

export type McpOptions<Source> = Pick<
  GuardOptions<Source>,
  "ip" | "keyFrom" | "onError" | "settle" | "supabaseToken"
> & {
  /** This server's public URL, as `MCP_RESOURCES` lists it. */
  resource: string;
  /** Keyward's `APP_URL`, if the client's `baseUrl` is another. */
  issuer?: string;
  /** What a tool call spends. Default 1. */
  cost?: number | ((tool: string, input: unknown) => number);
  /** How often the key behind an open stream is checked again. Default 30. */
  recheckSeconds?: number;
};

/** The MCP SDKs' `AuthInfo`. Tools find the verified key at `extra.key`. */
export type McpAuth = { token: string; clientId: string; scopes: string[]; extra: { key: GuardedKey } };

/** A request, whichever framework it came through. `body` gives what `readMessages` takes. */
export type Incoming<Source> = Asked & { source: Source; path: string; body(): Promise<unknown>; hasHungUp(): boolean };

export type Passed = {
  auth: McpAuth;
  parsedBody: unknown;
  headers: Record<string, string>;
  /** Set if the cost depends on the answer. */
  charge?: CallCharge;
  /** Set if the answer may carry more than the key may hear. */
  filter?: PartFilter;
  /** Calls `end` once the key no longer passes. Returns the function that stops the checks. */
  keepChecking(end: () => void): () => void;
  handlerThrew(): Promise<unknown>;
};

const METADATA_PATH = "/.well-known/oauth-protected-resource";
const RECHECK_SECONDS = 30;
const NO_BODY = { parsed: undefined, messages: [] };
const NEEDS_MCP = refuse(403, "insufficient_scope", "this request needs the scope mcp");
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
  const { resource, cost = 1, ip, onError = console.error, supabaseToken, recheckSeconds = RECHECK_SECONDS } = options;
  if (isMetadataPath(incoming.path, resource)) return metadata(keyward, options);
  const presented = await keyOf(incoming, incoming.source, options);
  const token = typeof presented === "string" ? presented : "";
  const body = token && incoming.method === "POST" ? readMessages(await incoming.body()) : NO_BODY;
  if ("status" in body) return body;
  const calls = toolCallsIn(body.messages);
  // In a batch, another message with the call's id could bring an answer that earns a refund.
  const onlyCall = body.messages.length === 1 ? calls[0]?.message : undefined;
  if (options.settle && calls.length > 0 && !onlyCall)
    return refuse(400, "invalid_body", "send each tool call in a request of its own");

  const toolSettles = Boolean(onlyCall && options.settle);
  const guardSettles = onlyCall && mayAskForInput(onlyCall);
  const scopes = scopesNeededBy(body.messages);
  let total = 0;
  const price = (): number => {
    total = calls.reduce((sum, { name, input }) => sum + (typeof cost === "number" ? cost : cost(name, input)), 0);
    return total;
  };
  const demand = { resource, ip, supabaseToken, scopes, cost: price, settle: toolSettles, guardSettles };
  const decision = await decide(keyward, incoming, incoming.source, { ...demand, presented, onError });
  if (!("key" in decision)) return challenged(decision, resource, scopes);
  const { key, headers } = decision;
  if (!allowsMcp(key.scopes)) return challenged({ ...NEEDS_MCP, headers }, resource, []);

  const { hasHungUp } = incoming;
  const estimate = { id: onlyCall?.id, cost: total, toolSettles, hasHungUp };
  const charge = toolSettles || (guardSettles && total > 0) ? chargeCall(decision, estimate) : undefined;
  let scopesNow: readonly string[] | null = key.scopes;
  const mayReadResources = (): boolean => scopesNow?.includes("mcp") ?? true;
  const recheck: Recheck = {
    verify: decision.verifyAgain,
    intervalSeconds: recheckSeconds,
    isToolCall: calls.length > 0,
    onScopes(latest) {
      scopesNow = latest;
    },
    onError,
  };
  return {
    auth: { token, clientId: key.keyId, scopes: key.scopes ?? ["mcp"], extra: { key } },
    parsedBody: body.parsed,
    headers,
    charge,
    filter: incoming.method === "GET" ? filterResourceUpdates(mayReadResources) : undefined,
    keepChecking: (end) => keepChecking(recheck, end),
    handlerThrew: async () => (toolSettles && !hasHungUp() ? decision.refund() : charge?.close()),
  };
}
