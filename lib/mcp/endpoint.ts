import { isIP } from "node:net";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { z } from "zod";
import { enforce } from "@/lib/auth/authenticate";
import type { Caller, Identity } from "@/lib/auth/caller";
import { identifyKey } from "@/lib/auth/identify";
import { invalidCredential, type Presented, readPresented, unauthenticated } from "@/lib/auth/presented";
import { readJson } from "@/lib/http/body";
import { ApiError } from "@/lib/http/errors";
import type { Exchange } from "@/lib/http/exchange";
import { originOf, ownOrigins } from "@/lib/http/origin";
import { mainSpace } from "@/lib/keys/format";
import { scopesInForce } from "@/lib/keys/verify";
import { keyOfAccessToken } from "@/lib/oauth/grants";
import { OAUTH_SCOPE } from "@/lib/oauth/resource";
import { appUrl } from "@/lib/settings";
import { loadTools, type NamedTool, scopesOfTool } from "./registry";
import { serverFor } from "./server";

const toolCallSchema = z.object({ method: z.literal("tools/call"), params: z.object({ name: z.string() }) });

/** The SDK checks neither header. DNS rebinding needs a name of the attacker's, so bare addresses are fine. */
function requireOwnHostAndOrigin(headers: Exchange["headers"]): void {
  const origin = headers.get("origin");
  const host = URL.parse(`http://${headers.get("host")}`)?.hostname.replace(/^\[|\]$/g, "") ?? "";
  const isOwnHost = isIP(host) !== 0 || host === "localhost" || host === new URL(appUrl()).hostname;
  if (!isOwnHost) throw new ApiError("bad_origin", `the Host header is not that of ${appUrl()}`);
  if (origin !== null && !ownOrigins().includes(origin))
    throw new ApiError("bad_origin", `the Origin header is not ${appUrl()}`);
}

async function identifyClient({ secret, claimsKey }: Presented): Promise<Identity | undefined> {
  const key = claimsKey ? undefined : await keyOfAccessToken(secret);
  return key ? { credential: "oauth", account: key.account, key } : identifyKey(secret, mainSpace());
}

/** The scopes that a request needs are asked for up front, so that a refused call spends nothing. */
function scopesNeeded({ account, key }: Identity, messages: unknown[], tools: NamedTool[]): string[] {
  const hasAnyTool = scopesInForce(account, key)?.some((scope) => scope === "mcp" || scope.startsWith("mcp:")) ?? true;
  if (!hasAnyTool) return ["mcp"];
  const called = messages.map((message) => toolCallSchema.safeParse(message).data?.params.name);
  return tools.filter((tool) => called.includes(tool.name)).flatMap(scopesOfTool);
}

async function admitRequest(
  request: Request,
  exchange: Exchange,
  tools: NamedTool[],
): Promise<{ caller: Caller; body: unknown }> {
  const presented = readPresented(exchange.headers);
  if (!presented) throw unauthenticated();
  const identity = await identifyClient(presented);
  if (!identity) throw invalidCredential(presented);
  const isLive = identity.key?.status === "active" && !identity.account.blocked;
  const body = isLive && request.method === "POST" ? await readJson(request) : undefined;
  // Each message of a 2025 batch costs one. GET and DELETE carry none, and are answered 405.
  const messages = body === undefined ? [] : [body].flat();
  const demand = { scopes: scopesNeeded(identity, messages, tools), ip: exchange.ip, cost: messages.length };
  return { caller: await enforce(identity, demand, exchange, presented), body };
}

/** Points a client that must sign in at the OAuth metadata. */
function challenge(error: unknown, request: Request): never {
  if (!(error instanceof ApiError) || error.status !== 401) throw error;
  const metadata = `${originOf(request.headers)}/.well-known/oauth-protected-resource${new URL(request.url).pathname}`;
  const reason = error.code === "unauthenticated" ? "" : 'error="invalid_token", ';
  throw new ApiError(error.code, error.message, {
    "WWW-Authenticate": `Bearer ${reason}resource_metadata="${metadata}", scope="${OAUTH_SCOPE}"`,
  });
}

/** Stateless Streamable HTTP. It takes a main-space key or an OAuth access token, and never a cookie. */
export async function answerMcp(request: Request, exchange: Exchange): Promise<Response> {
  requireOwnHostAndOrigin(exchange.headers);
  const tools = await loadTools();
  const { caller, body } = await admitRequest(request, exchange, tools).catch((error) => challenge(error, request));
  // No subscription streams: one would stay open after its key was revoked.
  const response = await createMcpHandler(() => serverFor(caller, tools), { maxSubscriptions: 0 }).fetch(request, {
    parsedBody: body,
  });
  response.headers.set("Cache-Control", "no-store");
  return response;
}
