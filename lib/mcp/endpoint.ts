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

/** The SDK checks neither header. DNS rebinding needs a name of the attacker's, so bare addresses are fine. */
function requireKnownHostAndOrigin(headers: Exchange["headers"]): void {
  const origin = headers.get("origin");
  const host = URL.parse(`http://${headers.get("host")}`)?.hostname.replace(/^\[|\]$/g, "") ?? "";
  const names = ["localhost", new URL(appUrl()).hostname, ...(settings().ALLOWED_HOSTS ?? [])];
  if (isIP(host) === 0 && !names.includes(host))
    throw new ApiError("bad_origin", `the Host header is not that of ${appUrl()}, nor listed in ALLOWED_HOSTS`);
  if (origin !== null && !ownOrigins().includes(origin) && !isCorsOrigin(origin))
    throw new ApiError("bad_origin", `the Origin header is not ${appUrl()}, nor listed in CORS_ORIGINS`);
}

/** The scopes that a request needs. They are asked for up front, so that a refused call spends nothing. */
function scopesNeeded({ scopes }: Caller, called: NamedTool[]): string[] {
  const hasAnyTool = scopes?.some((scope) => scope === "mcp" || scope.startsWith("mcp:")) ?? true;
  return hasAnyTool ? called.flatMap(scopesOfTool) : ["mcp"];
}

/**
 * The SDK refuses requests for reasons of its own, so limits are spent only when it first goes to run a tool, and
 * then for the whole batch. Its answer is held back until the key has been admitted.
 */
async function serve(request: Request, exchange: Exchange, onCalls: (called: NamedTool[]) => void): Promise<Response> {
  const credential = readCredential(exchange.headers);
  if (credential.kind === "cookie") throw unauthenticated();
  // The body is read before the key is checked, so that a request cannot be held open past its key's revocation.
  const bytes = await readBytes(request);
  const identity = await identifyKey(credential, mainSpace(), (resource) => toOwnResource(resource) !== undefined);
  // GET and DELETE carry no messages, and are answered 405.
  const hasMessages = isLive(identity.key) && request.method === "POST";
  const body = hasMessages ? usedMessages(parseJson(bytes, request.headers.get("content-type"))) : undefined;
  const caller = toCaller(identity, exchange);
  const tools = await loadTools();
  const { called, runs } = await toolCallsIn(body, tools);
  onCalls(called);
  if (called.some((tool) => tool.managesKeys)) requireUnrestricted(caller);
  if (called.some(readsKeys)) requireMayRead(caller);

  let admission: Promise<Caller> | undefined;
  const admitOnce = (cost: number): Promise<Caller> => {
    const demand = { scopes: scopesNeeded(caller, called), ip: exchange.ip, cost };
    admission ??= checkAndSpend(exchange, credential, identity, demand).then(({ credits }) =>
      toCaller(identity, exchange, credits),
    );
    return admission;
  };
  if (called.length === 0) await admitOnce(0);
  const metered = tools.map(
    (tool): NamedTool => ({ ...tool, run: async (input) => tool.run(input, await admitOnce(Math.max(runs, 1))) }),
  );
  // No subscription streams: one would stay open after its key was revoked.
  const handler = createMcpHandler(() => serverFor(caller, metered), { maxSubscriptions: 0 });
  const answer = await handler.fetch(forSdk(request), { parsedBody: body });
  const response = await inAcceptedForm(answer, request, Array.isArray(body));
  await admitOnce(0);
  response.headers.set("Cache-Control", "no-store");
  return response;
}

/** Stateless Streamable HTTP. It takes a main-space key, a token that stands for one, and never a cookie. */
export async function answerMcp(request: Request, exchange: Exchange): Promise<Response> {
  requireKnownHostAndOrigin(exchange.headers);
  const resource = originOf(request.headers) + new URL(request.url).pathname;
  let needed: string[] = [];
  try {
    return await serve(request, exchange, (called) => {
      needed = called.flatMap(scopesOfTool);
    });
  } catch (error) {
    throw withChallenge(error, resource, needed);
  }
}
