import type { Keyward } from "./client.js";
import type { Verification, VerifiedKey, VerifyRequest } from "./types.js";

type Fields = Record<string, string>;

export type Demand = Pick<VerifyRequest, "space" | "scopes" | "cost"> & {
  /** Told why Keyward could not decide, when the caller gets a 503. Default: `console.error`. */
  onError?: (error: unknown) => void;
};

type Refusal = { status: number; headers: Fields; body: { error: string; code: string } };
export type Decision = { key: VerifiedKey; headers: Fields } | Refusal;

const REFUSALS: Record<string, [status: number, message: string]> = {
  ip_not_allowed: [403, "this key may not be used from this address"],
  insufficient_scope: [403, "this key lacks a scope that the request needs"],
  rate_limited: [429, "rate limit exceeded"],
  quota_exceeded: [429, "quota exceeded"],
};

function unauthorized(code: string, error: string): Refusal {
  return { status: 401, headers: { "WWW-Authenticate": "Bearer" }, body: { error, code } };
}

function limitHeaders(result: Verification): Fields {
  const limit = result.code === "quota_exceeded" ? result.quota : (result.rateLimit ?? result.quota);
  if (!limit) return {};
  return {
    "X-RateLimit-Limit": String(limit.limit),
    "X-RateLimit-Remaining": String(limit.remaining),
    ...(limit.resetAt ? { "X-RateLimit-Reset": String(Math.ceil(Date.parse(limit.resetAt) / 1000)) } : {}),
    ...(!result.valid && result.retryAfterSeconds ? { "Retry-After": String(result.retryAfterSeconds) } : {}),
  };
}

function toDecision(result: Verification): Decision {
  if (result.valid === true) return { key: result, headers: limitHeaders(result) };
  if (result.valid !== false) throw new TypeError("the answer to /api/verify is not Keyward's");
  const [status, error] = REFUSALS[result.code] ?? [];
  if (!status || !error) return unauthorized("invalid_api_key", "invalid api key");
  return { status, headers: limitHeaders(result), body: { error, code: result.code } };
}

/** Decides one request. Any failure to ask Keyward, a wrong service token included, is a 503 and never a 401. */
export async function decide(
  keyward: Keyward,
  header: (name: string) => string | null | undefined,
  ip: string | undefined,
  demand: Demand,
): Promise<Decision> {
  const key = header("x-api-key") ?? /^bearer +(\S.*)$/i.exec(header("authorization") ?? "")?.[1];
  if (key === undefined) return unauthorized("unauthenticated", "missing or malformed Authorization header");
  const { space, scopes, cost, onError = console.error } = demand;
  try {
    return toDecision(await keyward.verify({ key, space, scopes, cost, ip: ip || undefined }));
  } catch (error) {
    onError(error);
    return {
      status: 503,
      headers: { "Retry-After": "1" },
      body: { error: "keys cannot be checked right now", code: "unavailable" },
    };
  }
}
