type Fields = Record<string, string>;

export type Asked = { method?: string; header: (name: string) => string | null | undefined };

const ALLOW_ORIGIN = "Access-Control-Allow-Origin";
const EXPOSED =
  "WWW-Authenticate, Retry-After, X-Should-Retry, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset";

/**
 * The answer to a browser's preflight, which never has a key. Undefined for any other request.
 * It lets any origin send a request without cookies. Who may read the handler's answer stays the app's to say.
 */
export function preflightHeaders({ method, header }: Asked): Fields | undefined {
  const wanted = header("access-control-request-method");
  if (method !== "OPTIONS" || !header("origin") || !wanted) return undefined;
  return {
    [ALLOW_ORIGIN]: "*",
    "Access-Control-Allow-Methods": wanted,
    "Access-Control-Allow-Headers": header("access-control-request-headers") ?? "",
    "Access-Control-Max-Age": "600",
  };
}

/** Lets a page read the limit headers, and the whole of a refusal, which depends on no cookie. */
export function corsHeaders({ header }: Asked, refused: boolean): Fields {
  if (!header("origin")) return {};
  return { "Access-Control-Expose-Headers": EXPOSED, ...(refused && { [ALLOW_ORIGIN]: "*" }) };
}

/** `fields`, adjusted so that they take nothing away from the CORS headers that the app has set. */
export function besideOwn(fields: Fields, own: (name: string) => unknown): Fields {
  const merged = Object.entries(fields).map(([name, value]) => {
    const set = name.startsWith("Access-Control-") && own(name);
    if (!set) return [name, value];
    return [name, name === "Access-Control-Expose-Headers" ? `${set}, ${value}` : String(set)];
  });
  return Object.fromEntries(merged);
}
