import type { Keyward } from "./client.js";
import type { RequestHead } from "./cors.js";
import { decide, type GuardOptions, readKey } from "./guard.js";
import { type Answer, errorAnswer } from "./guard-answers.js";
import { type CallCharge, chargeCall, mayAskForInput } from "./mcp-charge.js";
import { filterResourceUpdates, type PartFilter } from "./mcp-events.js";
import { readMessages, scopesNeededBy, type ToolCall, toolCallsIn } from "./mcp-messages.js";
import { allowsMcp, keepChecking, type Recheck } from "./mcp-recheck.js";
import type { GuardedKey } from "./settler.js";

type ToolCost = number | ((tool: string, input: unknown) => number);

export type McpOptions<Source> = Pick<
  GuardOptions<Source>,
  "ip" | "keyFrom" | "onError" | "settle" | "supabaseToken"
> & {
  /** This server's public URL, as `MCP_RESOURCES` lists it. */
  resource: string;
  /** Keyward's `APP_URL`, if that differs from the client's `baseUrl`. */
  issuer?: string;
  /** What a tool call spends. Default 1. */
  cost?: ToolCost;
  /** How often the key behind an open stream is checked again. Default 30. */
  recheckSeconds?: number;
};

/** The MCP SDKs' `AuthInfo`. Tools find the verified key at `extra.key`. */
export type McpAuth = { token: string; clientId: string; scopes: string[]; extra: { key: GuardedKey } };

/** A request, whichever framework it came through. `body` gives what `readMessages` takes. */
export type McpRequest<Source> = RequestHead & {
  source: Source;
  path: string;
  body(): Promise<unknown>;
  hasHungUp(): boolean;
};

/** A request that may go on to the handler, and what must be done with its response. */
export type AllowedRequest = {
  auth: McpAuth;
  parsedBody: unknown;
  headers: Record<string, string>;
  /** Set if the cost depends on the answer. */
  charge?: CallCharge;
  /** Set if the answer may hold notifications that the key has no scope for. */
  filter?: PartFilter;
  /** Calls `end` once the key no longer passes. Returns the function that stops the checks. */
  keepChecking(end: () => void): () => void;
  /** To be called if the handler throws. */
  settleAfterThrow(): Promise<void>;
};

const METADATA_PATH = "/.well-known/oauth-protected-resource";
const RECHECK_SECONDS = 30;
const NO_BODY = { parsed: undefined, messages: [] };
const NEEDS_MCP = errorAnswer(403, "insufficient_scope", "this request needs the scope mcp");
const TOOL_SCOPE = /^mcp:[\w./-]{1,128}$/;

/** The path of a whole URL or of a request's target, without a final slash. */
export function pathOf(url: string): string {
  const path = url.startsWith("/") ? url.replace(/[?#].*/s, "") : new URL(url, "http://unused").pathname;
  return path.replace(/\/$/, "");
}

export function isMetadataPath(path: string, resource: string): boolean {
  return path === METADATA_PATH || path === METADATA_PATH + pathOf(resource);
}

/** The protected resource's metadata, of RFC 9728. Any page may read it. */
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

/**
 * Adds a `WWW-Authenticate` challenge to a refusal that signing in could mend. If the key lacks a scope, the challenge
 * names `neededScopes`, which the client then asks its user for.
 */
function withChallenge(answer: Answer, resource: string, neededScopes: string[]): Answer {
  const { code } = (answer.body ?? {}) as { code?: string };
  const lacksScope = code === "insufficient_scope";
  if (answer.status !== 401 && !lacksScope) return answer;
  const error = lacksScope ? "insufficient_scope" : "invalid_token";
  // RFC 6750 gives no error code to a request that had no credential.
  const errorPart = code === "unauthenticated" ? "" : `error="${error}", `;
  const metadataUrl = new URL(resource).origin + METADATA_PATH + pathOf(resource);
  // The tools' names come from the caller. If one is not safe in a header, ask for `mcp`, which covers every tool.
  const canNameTools = lacksScope && neededScopes.length > 0 && neededScopes.every((scope) => TOOL_SCOPE.test(scope));
  const scope = canNameTools ? neededScopes.join(" ") : "mcp";
  const challenge = `Bearer ${errorPart}resource_metadata="${metadataUrl}", scope="${scope}"`;
  return { ...answer, headers: { ...answer.headers, "WWW-Authenticate": challenge } };
}

function sumCosts(calls: ToolCall[], cost: ToolCost): number {
  let sum = 0;
  for (const { name, input } of calls) sum += typeof cost === "number" ? cost : cost(name, input);
  return sum;
}

/** Answers a request, or lets it pass. The handler must use `parsedBody`, since that is what was checked and charged. */
export async function guardMcp<Source>(
  keyward: Keyward,
  incoming: McpRequest<Source>,
  options: McpOptions<Source>,
): Promise<Answer | AllowedRequest> {
  const { resource, cost = 1, ip, onError = console.error, supabaseToken, recheckSeconds = RECHECK_SECONDS } = options;
  if (isMetadataPath(incoming.path, resource)) return metadata(keyward, options);
  const presentedKey = await readKey(incoming, incoming.source, options);
  const token = typeof presentedKey === "string" ? presentedKey : "";
  const body = token && incoming.method === "POST" ? readMessages(await incoming.body()) : NO_BODY;
  if ("status" in body) return body;
  const calls = toolCallsIn(body.messages);
  // In a batch, another message with the call's id could bring an answer that earns a refund.
  const onlyCall = body.messages.length === 1 ? calls[0]?.message : undefined;
  if (options.settle && calls.length > 0 && !onlyCall)
    return errorAnswer(400, "invalid_body", "send each tool call in a request of its own");

  const toolSettles = Boolean(onlyCall && options.settle);
  const guardSettles = onlyCall && mayAskForInput(onlyCall);
  const scopes = scopesNeededBy(body.messages);
  let totalCost = 0;
  const decision = await decide(keyward, incoming, incoming.source, {
    presentedKey,
    resource,
    ip,
    supabaseToken,
    scopes,
    // This is a function so that `decide` answers with a 500 if the user's own `cost` throws.
    cost() {
      totalCost = sumCosts(calls, cost);
      return totalCost;
    },
    settle: toolSettles,
    guardSettles,
    onError,
  });
  if (!("key" in decision)) return withChallenge(decision, resource, scopes);
  const { key, headers } = decision;
  if (!allowsMcp(key.scopes)) return withChallenge({ ...NEEDS_MCP, headers }, resource, []);

  const { hasHungUp } = incoming;
  const estimate = { id: onlyCall?.id, cost: totalCost, toolSettles, hasHungUp };
  const isEstimate = toolSettles || (guardSettles && totalCost > 0);
  const charge = isEstimate ? chargeCall(decision, estimate) : undefined;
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
    async settleAfterThrow() {
      if (toolSettles && !hasHungUp()) await decision.refund();
      else charge?.close();
    },
  };
}
