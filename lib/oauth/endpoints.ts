import inject from "light-my-request";
import { z } from "zod";
import { withOneDeadline } from "@/lib/base/deadline";
import { throttle } from "@/lib/db/throttle";
import { readBody, readBytes } from "@/lib/http/body";
import type { Exchange } from "@/lib/http/exchange";
import { lineOfText } from "@/lib/http/input";
import { originOf } from "@/lib/http/origin";
import type { OAuthError } from "./errors";
import { authorizationParams, clientMetadata, type TokenStep, tokenParams } from "./intake";
import { providerFor } from "./provider";
import { spendCode, spendRefreshToken } from "./single-use";

/**
 * Token requests get this many times the usual attempts, since all users of a hosted MCP client share a few addresses.
 */
const TOKEN_ATTEMPTS_FACTOR = 20;

const registrationSchema = z.looseObject({ redirect_uris: z.array(lineOfText(2000)).min(1).max(20) });

/**
 * Runs a request through oidc-provider, a Koa app, in memory. Of the client's headers, only the cookies are passed on.
 */
async function callProvider(exchange: Exchange, url: string, body?: URLSearchParams | object): Promise<Response> {
  const origin = new URL(originOf(exchange.headers));
  const isForm = body instanceof URLSearchParams;
  const answer = await inject(providerFor(origin.origin).callback(), {
    method: body ? "POST" : "GET",
    url,
    payload: isForm ? String(body) : body,
    headers: {
      ...(isForm && { "content-type": "application/x-www-form-urlencoded" }),
      cookie: exchange.headers.get("cookie") ?? "",
      host: origin.host,
      "x-forwarded-proto": origin.protocol.slice(0, -1),
      "x-request-id": exchange.requestId,
    },
  });
  const response = new Response(answer.rawPayload.length > 0 ? new Uint8Array(answer.rawPayload) : null, {
    status: answer.statusCode,
  });
  response.headers.delete("content-type");
  for (const name of ["content-type", "location", "set-cookie", "retry-after"]) {
    for (const value of [answer.headers[name] ?? []].flat()) response.headers.append(name, String(value));
  }
  return response;
}

/** Adds advice to an error that cannot be sent back to the app, and so is shown to the person in their browser. */
async function explainToUser(refusal: Response, request: Request): Promise<Response> {
  const { error, error_description = "no reason was given" }: Partial<OAuthError> = await refusal.json();
  // An app keeps using its registration for as long as it lists this server, so trying again cannot mend a bad one. A
  // client id that is a URL has no registration.
  const isRegistered = !URL.canParse(new URL(request.url).searchParams.get("client_id") ?? "");
  const isStale = isRegistered && (error === "invalid_client" || error === "invalid_redirect_uri");
  const reason =
    isStale && error === "invalid_client" ? "its registration is unknown or has expired" : error_description;
  const advice = isStale ? "Remove this server from the app, and add it again." : "Go back to the app and try again.";
  const { status, headers } = refusal;
  return Response.json({ error, error_description: `${reason}. ${advice}` }, { status, headers });
}

/** `GET /oauth/authorize`, and its continuation after consent. */
export async function authorize(request: Request, exchange: Exchange): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  const isStart = pathname === "/oauth/authorize";
  if (isStart) await throttle("authorization", exchange.ip);
  const response = await callProvider(
    exchange,
    isStart ? `${pathname}?${authorizationParams(searchParams)}` : pathname,
  );
  const isRefusal = response.status >= 400 && response.headers.get("content-type")?.includes("json");
  return isRefusal ? explainToUser(response, request) : response;
}

/** A code or a refresh token is used up only after the new tokens are stored, so a failed request can be sent again. */
async function issueTokens(params: URLSearchParams, exchange: Exchange): Promise<Response> {
  const response = await callProvider(exchange, "/oauth/token", params);
  if (!response.ok) return response;
  if (params.get("grant_type") === "refresh_token") await spendRefreshToken(params.get("refresh_token") ?? "");
  else if (!(await spendCode(params.get("code") ?? "")))
    return Response.json({ error: "invalid_grant", error_description: "the code was already used" }, { status: 400 });
  return response;
}

/** `POST /oauth/token` and `POST /oauth/revoke`. */
export async function exchangeToken(request: Request, exchange: Exchange): Promise<Response> {
  const step: TokenStep = new URL(request.url).pathname === "/oauth/revoke" ? "revoke" : "token";
  const body = await readBytes(request);
  return withOneDeadline(async () => {
    await throttle("token", exchange.ip, TOKEN_ATTEMPTS_FACTOR);
    const params = tokenParams(step, body, request.headers);
    return step === "token" ? issueTokens(params, exchange) : callProvider(exchange, "/oauth/revoke", params);
  });
}

export async function register(request: Request, exchange: Exchange): Promise<Response> {
  await throttle("client registration", exchange.ip);
  return callProvider(exchange, "/oauth/register", clientMetadata(await readBody(request, registrationSchema)));
}
