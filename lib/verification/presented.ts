import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { hasKeyPrefix } from "@/lib/policy/format";

/** A secret from a request's headers. */
export type Presented = {
  secret: string;
  /** It came in a header for keys, or has a key's prefix. If it is no good, the error then says "api key", not "token". */
  looksLikeKey: boolean;
};

export function unauthenticated(): ApiError {
  return new ApiError("unauthenticated", "missing or malformed Authorization header");
}

export function invalidCredential({ looksLikeKey }: Pick<Presented, "looksLikeKey">): ApiError {
  return looksLikeKey
    ? new ApiError("invalid_api_key", "invalid api key")
    : new ApiError("invalid_token", "invalid token");
}

export function readBearer(authorization: string | null | undefined): string {
  const token = /^bearer +(\S.*)$/i.exec(authorization ?? "")?.[1];
  if (token === undefined) throw unauthenticated();
  return token;
}

/** A browser adds these by itself, for a proxy in front of Keyward. They are no credential of ours. */
const PROXY_SCHEME = /^(basic|digest|negotiate|ntlm) /i;

/** A browser can set no other header on a WebSocket, so there the key is offered as the subprotocol `key.<key>`. */
function keyInHeader(headers: Pick<Headers, "get">, name: string): string | null | undefined {
  const value = headers.get(name);
  if (name !== "sec-websocket-protocol") return value;
  return /(?:^|,)\s*key\.([^\s,]+)/.exec(value ?? "")?.[1];
}

/**
 * The first credential present decides: `x-api-key`, each of `KEY_HEADERS`, then `Authorization`. An empty header counts
 * as absent. Returns null when there is none, and the caller may then try a cookie.
 */
export function readPresented(headers: Pick<Headers, "get">): Presented | null {
  for (const name of ["x-api-key", ...(settings().KEY_HEADERS ?? [])]) {
    const secret = keyInHeader(headers, name);
    if (secret) return { secret, looksLikeKey: true };
  }
  const authorization = headers.get("authorization");
  if (!authorization || PROXY_SCHEME.test(authorization)) return null;
  const secret = readBearer(authorization);
  return { secret, looksLikeKey: hasKeyPrefix(secret) };
}
