// A verdict as HTTP, for `withAuth` and for gateways: the headers that tell of limits, and the error of a refusal.
import { ApiError, type HeaderFields } from "@/lib/base/errors";
import type { Allowance } from "./allowance";
import type { Demand, Verdict } from "./decide";
import { invalidCredential, type Presented } from "./presented";

/** One limit in `RateLimit-Policy`: its size, and its window in seconds. */
function policyItem(name: string, { limit, windowSeconds }: Allowance): string {
  const item = `"${name}";q=${limit}`;
  return windowSeconds === null ? item : `${item};w=${windowSeconds}`;
}

/** One limit in `RateLimit`: what remains of it, and the seconds until it refills. */
function stateItem(name: string, { remaining, resetAt }: Allowance): string {
  const item = `"${name}";r=${remaining}`;
  if (!resetAt) return item;
  const seconds = Math.max(0, Math.ceil((resetAt.getTime() - Date.now()) / 1000));
  return `${item};t=${seconds}`;
}

/** A quota that is used up is left out while credits pay, since a client that heeds the headers would stop. */
function quotaToReport({ code, quota }: Verdict): Allowance | null {
  const areCreditsPaying = code !== "quota_exceeded" && quota?.remaining === 0 && quota.spareCredits > 0;
  return areCreditsPaying ? null : quota;
}

/**
 * The IETF fields (draft-ietf-httpapi-ratelimit-headers) describe both limits. The X-RateLimit ones have room for only
 * one: the limit that refused, or else the rate limit, or else the quota.
 */
export function limitHeaders(verdict: Verdict): HeaderFields {
  const { code, rateLimit, retryAfterSeconds } = verdict;
  const quota = quotaToReport(verdict);
  const main = code === "quota_exceeded" ? quota : (rateLimit ?? quota);
  if (!main) return {};

  const policies: string[] = [];
  const states: string[] = [];
  if (rateLimit) {
    policies.push(policyItem("rate", rateLimit));
    states.push(stateItem("rate", rateLimit));
  }
  if (quota) {
    policies.push(policyItem("quota", quota));
    states.push(stateItem("quota", quota));
  }

  const headers: HeaderFields = {
    "X-RateLimit-Limit": String(main.limit),
    "X-RateLimit-Remaining": String(main.remaining),
  };
  if (main.resetAt) headers["X-RateLimit-Reset"] = String(Math.ceil(main.resetAt.getTime() / 1000));
  headers["RateLimit-Policy"] = policies.join(", ");
  headers.RateLimit = states.join(", ");
  if (retryAfterSeconds !== null) headers["Retry-After"] = String(retryAfterSeconds);
  return headers;
}

/** The error for a verdict other than `valid`. A 401 never says why the key is no good. */
export function refusal(verdict: Verdict, demand: Demand, presented: Pick<Presented, "looksLikeKey">): ApiError {
  switch (verdict.code) {
    case "ip_not_allowed":
      return new ApiError(verdict.code, `this key may not be used from ${demand.ip ?? "an unknown address"}`);
    case "insufficient_scope":
      return new ApiError(verdict.code, `this request needs the scope ${demand.scopes.join(" and ")}`);
    case "rate_limited":
      return new ApiError(verdict.code, "rate limit exceeded", limitHeaders(verdict), { limitedBy: verdict.limitedBy });
    case "quota_exceeded":
      return new ApiError(verdict.code, "quota exceeded", limitHeaders(verdict), { limitedBy: verdict.limitedBy });
    default:
      return invalidCredential(presented);
  }
}
