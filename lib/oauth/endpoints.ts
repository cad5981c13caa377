import inject from "light-my-request";
import { z } from "zod";
import { readBody, readBytes } from "@/lib/http/body";
import type { ApiError } from "@/lib/http/errors";
import type { Exchange } from "@/lib/http/exchange";
import { lineOfText } from "@/lib/http/input";
import { originOf } from "@/lib/http/origin";
import { throttle } from "@/lib/throttle/throttle";
import { providerFor } from "./provider";
import { OAUTH_SCOPE } from "./resource";

/** Many users of one hosted MCP client refresh their tokens from the same few addresses. */
const TOKEN_REQUESTS_PER_ATTEMPT = 20;

// Whatever else is asked for is dropped, as RFC 7591 allows. So every client is public, and no secret is stored.
const registrationSchema = z.object({
  redirect_uris: z.array(lineOfText(2000)).min(1).max(20),
  client_name: lineOfText(100).min(1).optional(),
});

/** oidc-provider is a Koa app; this runs a fetch request through it in memory. */
async function callProvider(
  request: Request,
  exchange: Exchange,
  url: string,
  payload?: Buffer | object,
): Promise<Response> {
  const origin = new URL(originOf(exchange.headers));
  const passed = ["accept", "cookie", "origin", "authorization", ...(Buffer.isBuffer(payload) ? ["content-type"] : [])];
  const headers = Object.fromEntries([...request.headers].filter(([name]) => passed.includes(name)));
  const answer = await inject(providerFor(origin.origin).callback(), {
    method: request.method as "GET" | "POST",
    url,
    payload,
    headers: {
      ...headers,
      host: origin.host,
      "x-forwarded-proto": origin.protocol.slice(0, -1),
      "x-request-id": exchange.requestId,
    },
  });
  const response = new Response(answer.rawPayload.length > 0 ? new Uint8Array(answer.rawPayload) : null, {
    status: answer.statusCode,
  });
  response.headers.delete("content-type");
  for (const name of ["content-type", "location", "set-cookie", "www-authenticate"]) {
    for (const value of [answer.headers[name] ?? []].flat()) response.headers.append(name, String(value));
  }
  return response;
}

/** `GET /oauth/authorize`, and its continuation after consent. */
export async function authorize(request: Request, exchange: Exchange): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  if (pathname !== "/oauth/authorize") return callProvider(request, exchange, pathname);
  await throttle("authorization", exchange.ip);
  // Clients ask for no scope, or for OpenID's. The key decides what a token may do, so all get the one there is.
  searchParams.set("scope", OAUTH_SCOPE);
  searchParams.delete("response_mode");
  return callProvider(request, exchange, `${pathname}?${searchParams}`);
}

/** `POST /oauth/token` and `POST /oauth/revoke`. */
export async function exchangeToken(request: Request, exchange: Exchange): Promise<Response> {
  await throttle("token", exchange.ip, TOKEN_REQUESTS_PER_ATTEMPT);
  return callProvider(request, exchange, new URL(request.url).pathname, await readBytes(request));
}

export async function register(request: Request, exchange: Exchange): Promise<Response> {
  await throttle("client registration", exchange.ip);
  const metadata = await readBody(request, registrationSchema);
  return callProvider(request, exchange, "/oauth/register", {
    ...metadata,
    grant_types: ["authorization_code", "refresh_token"],
  });
}

/** Our own errors, in the shape of RFC 6749. */
export function oauthError(error: ApiError): { error: string; error_description: string } {
  const code =
    error.status === 429 || error.status === 503
      ? "temporarily_unavailable"
      : error.code === "invalid_body"
        ? "invalid_client_metadata"
        : "invalid_request";
  return { error: error.status === 500 ? "server_error" : code, error_description: error.message };
}
