import { type ApiError, errorBody, toApiError } from "@/lib/base/errors";
import { corsHeaders } from "./cors";
import { beginExchange, type Exchange } from "./exchange";

export type RouteHandler<Params> = (request: Request, context: { params: Promise<Params> }) => Promise<Response>;

export type RouteOptions = {
  /** Gives errors another body than `{error, code}`. */
  formatError?: (error: ApiError) => unknown;
};

/** Adds what every answer has: the request id, `no-store`, the headers gathered in `exchange`, and those of CORS. */
function withHeaders(request: Request, response: Response, exchange: Exchange): Response {
  try {
    response.headers.set("X-Request-Id", exchange.requestId);
  } catch {
    // The headers of a redirect or of a fetched response cannot be changed, so the response is copied.
    return withHeaders(request, new Response(response.body, response), exchange);
  }
  if (!response.headers.has("Cache-Control")) response.headers.set("Cache-Control", "no-store");
  for (const [name, value] of exchange.responseHeaders) response.headers.append(name, value);
  const cors = response.headers.has("Access-Control-Allow-Origin") ? null : corsHeaders(request);
  if (cors) for (const [name, value] of Object.entries(cors)) response.headers.append(name, value);
  return response;
}

/** A route that needs no credential. It gets a request id, `no-store`, and thrown errors as JSON. */
export function publicRoute<Params = object>(
  handler: (request: Request, context: { exchange: Exchange; params: Params }) => Response | Promise<Response>,
  { formatError = errorBody }: RouteOptions = {},
): RouteHandler<Params> {
  return async (request, context) => {
    const exchange = beginExchange(request.headers);
    try {
      return withHeaders(request, await handler(request, { exchange, params: await context.params }), exchange);
    } catch (thrown) {
      if (isNextSignal(thrown)) throw thrown;
      const error = toApiError(thrown, exchange.requestId);
      const response = Response.json(formatError(error), { status: error.status, headers: error.headers });
      return withHeaders(request, response, exchange);
    }
  };
}

/** `redirect()` and `notFound()` work by throwing, and Next must be the one to catch them. */
export function isNextSignal(thrown: unknown): boolean {
  return thrown instanceof Error && "digest" in thrown && String(thrown.digest).startsWith("NEXT_");
}
