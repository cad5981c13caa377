export type HeaderFields = Record<string, string>;

/** A request's method and headers, whichever framework it came through. */
export type RequestHead = { method?: string; header: (name: string) => string | null | undefined };

const ALLOW_ORIGIN = "Access-Control-Allow-Origin";
const EXPOSE_HEADERS = "Access-Control-Expose-Headers";
const EXPOSED =
  "WWW-Authenticate, Retry-After, X-Should-Retry, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset";

/**
 * The headers that answer a browser's preflight, or undefined for any other request. They let any origin send a
 * request without cookies. The app still decides which origins may read its handler's answer.
 */
export function preflightHeaders({ method, header }: RequestHead): HeaderFields | undefined {
  const requestedMethod = header("access-control-request-method");
  if (method !== "OPTIONS" || !header("origin") || !requestedMethod) return undefined;
  return {
    [ALLOW_ORIGIN]: "*",
    "Access-Control-Allow-Methods": requestedMethod,
    "Access-Control-Allow-Headers": header("access-control-request-headers") ?? "",
    "Access-Control-Max-Age": "600",
  };
}

/** Lets a page read the limit headers. Any page may also read a refusal, since that depends on no cookie. */
export function corsHeaders({ header }: RequestHead, isRefused: boolean): HeaderFields {
  if (!header("origin")) return {};
  const headers: HeaderFields = { [EXPOSE_HEADERS]: EXPOSED };
  if (isRefused) headers[ALLOW_ORIGIN] = "*";
  return headers;
}

/** Our headers, adjusted so that setting them takes nothing away from the CORS headers that the app has set. */
export function mergeWithAppHeaders(ours: HeaderFields, getAppHeader: (name: string) => unknown): HeaderFields {
  const merged = { ...ours };
  for (const [name, value] of Object.entries(ours)) {
    const appValue = name.startsWith("Access-Control-") && getAppHeader(name);
    if (appValue) merged[name] = name === EXPOSE_HEADERS ? `${appValue}, ${value}` : String(appValue);
  }
  return merged;
}
