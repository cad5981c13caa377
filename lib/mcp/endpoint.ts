import { isIP } from "node:net";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { type Caller, toCaller } from "@/lib/auth/caller";
import { readCredential } from "@/lib/auth/credential";
import { identifyKey } from "@/lib/auth/identify";
import { checkAndSpend } from "@/lib/auth/spend";
import { ApiError } from "@/lib/base/errors";
import { appUrl, settings } from "@/lib/base/settings";
import { parseJson, readBytes } from "@/lib/http/body";
import { isCorsOrigin } from "@/lib/http/cors";
import type { Exchange } from "@/lib/http/exchange";
import { originOf, ownOrigins } from "@/lib/http/origin";
import { requireMayRead, requireUnrestricted } from "@/lib/keys/change";
import { mainSpace } from "@/lib/policy/format";
import { toOwnResource, withChallenge } from "@/lib/policy/resources";
import { isLive } from "@/lib/verification/decide";
import { unauthenticated } from "@/lib/verification/presented";
import { toolCallsIn } from "./calls";
import { forSdk, inAcceptedForm, usedMessages } from "./intake";
import { loadTools, type NamedTool, readsKeys, scopesOfTool } from "./registry";
import { serverFor } from "./server";

/**
 * Guards against DNS rebinding, since the MCP SDK checks neither header. That attack needs a host name of the
 * attacker's, so a bare IP address is allowed.
 */
function requireKnownHostAndOrigin(headers: Exchange["headers"]): void {
  const origin = headers.get("origin");
  const host = URL.parse(`http://${headers.get("host")}`)?.hostname.replace(/^\[|\]$/g, "") ?? "";
  const names = ["localhost", new URL(appUrl()).hostname, ...(settings().ALLOWED_HOSTS ?? [])];
  if (isIP(host) === 0 && !names.includes(host))
    throw new ApiError("bad_origin", `the Host header is not that of ${appUrl()}, nor listed in ALLOWED_HOSTS`);
  if (origin !== null && !ownOrigins().includes(origin) && !isCorsOrigin(origin))
    throw new ApiError("bad_origin", `the Origin header is not ${appUrl()}, nor listed in CORS_ORIGINS`);
}

/**
 * The scopes of every call in the request. All are checked before any tool runs, so a refused request spends nothing. A
 * caller who may use no tool at all is refused for lack of `mcp`.
 */
function scopesNeeded({ scopes }: Caller, called: NamedTool[]): string[] {
  const hasAnyTool = scopes?.some((scope) => scope === "mcp" || scope.startsWith("mcp:")) ?? true;
  return hasAnyTool ? called.flatMap(scopesOfTool) : ["mcp"];
}

/**
 * Takes the steps of `authenticate`, but puts off step 4. The MCP SDK may refuse a request for reasons of its own,
 * which must cost nothing. So limits are spent only when the SDK goes to run the first tool, and then for the whole
 * batch. If no tool runs, the key is checked at a cost of 0. Either way, no answer is sent until the key has passed.
 */
async function serve(request: Request, exchange: Exchange, onCalls: (called: NamedTool[]) => void): Promise<Response> {
  const credential = readCredential(exchange.headers);
  if (credential.kind === "cookie") throw unauthenticated();
  // The body is read before the key is checked, so that a request cannot be held open past its key's revocation.
  const bytes = await readBytes(request);
  const identity = await identifyKey(credential, mainSpace(), (resource) => toOwnResource(resource) !== undefined);
  // The body is parsed only for a working key. GET and DELETE carry no messages, and are answered with a 405.
  const hasMessages = isLive(identity.key) && request.method === "POST";
  const body = hasMessages ? usedMessages(parseJson(bytes, request.headers.get("content-type"))) : undefined;
  const caller = toCaller(identity, exchange);
  const tools = await loadTools();
  const { called, validCallCount } = await toolCallsIn(body, tools);
  onCalls(called);
  if (called.some((tool) => tool.managesKeys)) requireUnrestricted(caller);
  if (called.some(readsKeys)) requireMayRead(caller);

  let spending: Promise<Caller> | undefined;
  const spendOnce = (cost: number): Promise<Caller> => {
    const demand = { scopes: scopesNeeded(caller, called), ip: exchange.ip, cost };
    spending ??= checkAndSpend(exchange, credential, identity, demand).then(({ credits }) =>
      toCaller(identity, exchange, credits),
    );
    return spending;
  };
  if (called.length === 0) await spendOnce(0);
  const spendingTools = tools.map(
    (tool): NamedTool => ({
      ...tool,
      run: async (input) => tool.run(input, await spendOnce(Math.max(validCallCount, 1))),
    }),
  );
  // Subscriptions are off, because their stream would stay open after its key was revoked.
  const handler = createMcpHandler(() => serverFor(caller, spendingTools), { maxSubscriptions: 0 });
  const answer = await handler.fetch(forSdk(request), { parsedBody: body });
  const response = await inAcceptedForm(answer, request, Array.isArray(body));
  // If a tool's spending was refused, the SDK has turned that into the tool's result. This throws the refusal again.
  await spendOnce(0);
  response.headers.set("Cache-Control", "no-store");
  return response;
}

/**
 * Answers a request of MCP's Streamable HTTP transport, with no sessions. It takes a key of the main space or a token
 * that stands for one, and never a cookie.
 */
export async function answerMcp(request: Request, exchange: Exchange): Promise<Response> {
  requireKnownHostAndOrigin(exchange.headers);
  const resource = originOf(request.headers) + new URL(request.url).pathname;
  // A client that is refused for a scope is told which scopes to ask its user for.
  let calledScopes: string[] = [];
  try {
    return await serve(request, exchange, (called) => {
      calledScopes = called.flatMap(scopesOfTool);
    });
  } catch (error) {
    throw withChallenge(error, resource, calledScopes);
  }
}
