import { isIP } from "node:net";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { z } from "zod";
import { enforce } from "@/lib/auth/authenticate";
import { type Caller, type Identity, toCaller } from "@/lib/auth/caller";
import { identifyKey } from "@/lib/auth/identify";
import { invalidCredential, type Presented, readPresented, unauthenticated } from "@/lib/auth/presented";
import { parseJson, readBytes } from "@/lib/http/body";
import { ApiError } from "@/lib/http/errors";
import type { Exchange } from "@/lib/http/exchange";
import { originOf, ownOrigins } from "@/lib/http/origin";
import { requireUnrestricted } from "@/lib/keys/change";
import { mainSpace } from "@/lib/keys/format";
import { isLive } from "@/lib/keys/verify";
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

/** The scopes that a request needs. They are asked for up front, so that a refused call spends nothing. */
function scopesNeeded({ scopes }: Caller, called: NamedTool[]): string[] {
  const hasAnyTool = scopes?.some((scope) => scope === "mcp" || scope.startsWith("mcp:")) ?? true;
  return hasAnyTool ? called.flatMap(scopesOfTool) : ["mcp"];
}

async function admitRequest(
  request: Request,
  exchange: Exchange,
  tools: NamedTool[],
): Promise<{ caller: Caller; body: unknown }> {
  const presented = readPresented(exchange.headers);
  if (!presented) throw unauthenticated();
  // Read first, so that a request cannot be held open past its key's revocation.
  const bytes = await readBytes(request);
  const identity = await identifyClient(presented);
  if (!identity) throw invalidCredential(presented);
  const hasMessages = isLive(identity.key) && request.method === "POST";
  const body = hasMessages ? parseJson(bytes, request.headers.get("content-type")) : undefined;
  // Each message of a 2025 batch costs one. GET and DELETE carry none, and are answered 405.
  const messages = hasMessages ? [body].flat() : [];
  const names = messages.map((message) => toolCallSchema.safeParse(message).data?.params.name);
  const [claimed, called] = [toCaller(identity, exchange), tools.filter((tool) => names.includes(tool.name))];
  if (called.some((tool) => tool.managesKeys)) requireUnrestricted(claimed);
  const demand = { scopes: scopesNeeded(claimed, called), ip: exchange.ip, cost: messages.length };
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
