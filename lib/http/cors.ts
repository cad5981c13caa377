import type { HeaderFields } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";

/**
 * `CORS_ORIGINS` does not apply to these routes. Some take only the service token or a cookie, and `next.config.ts`
 * opens OAuth's to every origin.
 */
const PATHS_WITHOUT_CORS = /^\/(api\/(verify|jobs|auth\/forward)|metrics|auth|oauth|\.well-known)(\/|$)/;

const EXPOSED_HEADERS = [
  "Retry-After",
  "X-Should-Retry",
  "WWW-Authenticate",
  "X-Request-Id",
  "X-RateLimit-Limit",
  "X-RateLimit-Remaining",
  "X-RateLimit-Reset",
  "RateLimit",
  "RateLimit-Policy",
].join(", ");

/** Whether the operator lets pages of this origin call with a key or a token. */
export function isCorsOrigin(origin: string): boolean {
  return settings().CORS_ORIGINS?.some((allowed) => allowed === "*" || allowed === origin) ?? false;
}

/**
 * The headers that let a listed origin read the answer. `Access-Control-Allow-Credentials` is never among them,
 * so a browser shows that origin no answer to a request that carried a cookie.
 */
export function corsHeaders(request: Request): HeaderFields | null {
  const origin = request.headers.get("origin");
  if (origin === null || !isCorsOrigin(origin) || PATHS_WITHOUT_CORS.test(new URL(request.url).pathname)) return null;
  return { "Access-Control-Allow-Origin": origin, "Access-Control-Expose-Headers": EXPOSED_HEADERS, Vary: "Origin" };
}

export function isPreflight({ method, headers }: Request): boolean {
  return method === "OPTIONS" && headers.has("access-control-request-method");
}

/** Answers a preflight from a listed origin. For any other it returns null, and the route answers. */
export function answerPreflight(request: Request): Response | null {
  const cors = corsHeaders(request);
  if (!cors) return null;
  const headers = {
    ...cors,
    "Access-Control-Allow-Methods": "GET, POST, PUT, PATCH, DELETE",
    "Access-Control-Allow-Headers": request.headers.get("access-control-request-headers") ?? "",
    "Access-Control-Max-Age": "600",
  };
  return new Response(null, { status: 204, headers });
}
