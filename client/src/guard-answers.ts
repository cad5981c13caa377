// What the middleware answers in place of the handler, and the headers that tell a caller about their limits.
import type { HeaderFields } from "./cors.js";
import type { Allowance, Verification } from "./types.js";

/** A response, in a form that each framework's middleware can send. */
export type Answer = { status: number; headers: HeaderFields; body?: object };

/** A client is told not to retry by itself if it would have to wait longer than this. */
const LONG_WAIT_SECONDS = 60;

/** Any other code is a 401 that does not say what is wrong with the key. */
const REFUSALS: Record<string, { status: number; error: string }> = {
  ip_not_allowed: { status: 403, error: "this key may not be used from this address" },
  insufficient_scope: { status: 403, error: "this key lacks a scope that the request needs" },
  rate_limited: { status: 429, error: "rate limit exceeded" },
  quota_exceeded: { status: 429, error: "quota exceeded" },
};

export function errorAnswer(status: number, code: string, error: string, headers: HeaderFields = {}): Answer {
  return { status, headers, body: { error, code } };
}

export function unauthorized(code: string, error: string): Answer {
  return errorAnswer(401, code, error, { "WWW-Authenticate": "Bearer" });
}

/**
 * The `openai` and `@anthropic-ai/sdk` packages retry a 429, and may sleep through its whole `Retry-After` in silence,
 * unless `X-Should-Retry` tells them not to. A refusal with no `waitSeconds` is one that waiting never ends.
 */
function retryHeaders(waitSeconds: number | null | undefined): HeaderFields {
  const headers: HeaderFields = {};
  if (waitSeconds) headers["Retry-After"] = String(waitSeconds);
  if ((waitSeconds ?? Infinity) > LONG_WAIT_SECONDS) headers["X-Should-Retry"] = "false";
  return headers;
}

/** The headers have room for one limit: the quota if it refused the request, and otherwise the rate limit first. */
function limitToReport({ code, rateLimit, quota, credits }: Verification): Allowance | null | undefined {
  if (code === "quota_exceeded") return quota;
  if (rateLimit) return rateLimit;
  // A used-up quota is left out while credits pay, since a client that heeds the headers would stop.
  const creditsPay = quota?.remaining === 0 && (credits ?? 0) > 0;
  return creditsPay ? null : quota;
}

export function limitHeaders(result: Verification): HeaderFields {
  const limit = limitToReport(result);
  if (!limit) return {};
  const headers: HeaderFields = {
    "X-RateLimit-Limit": String(limit.limit),
    "X-RateLimit-Remaining": String(limit.remaining),
  };
  if (limit.resetAt) headers["X-RateLimit-Reset"] = String(Math.ceil(Date.parse(limit.resetAt) / 1000));
  return result.valid ? headers : { ...headers, ...retryHeaders(result.retryAfterSeconds) };
}

export function toRefusal(result: Verification): Answer {
  if (result.valid !== false) throw new TypeError("the answer to /api/verify is not Keyward's");
  const refusal = REFUSALS[result.code];
  if (!refusal) return unauthorized("invalid_api_key", "invalid api key");
  const body = { error: refusal.error, code: result.code, limitedBy: result.limitedBy };
  return { status: refusal.status, headers: limitHeaders(result), body };
}
