import { ApiError, type HeaderFields } from "@/lib/base/errors";
import type { Allowance } from "./allowance";
import type { Demand, Verdict } from "./decide";
import { invalidCredential, type Presented } from "./presented";

function policyItem(name: string, { limit, windowSeconds }: Allowance): string {
  return `"${name}";q=${limit}${windowSeconds === null ? "" : `;w=${windowSeconds}`}`;
}

function stateItem(name: string, { remaining, resetAt }: Allowance): string {
  const seconds = resetAt && Math.max(0, Math.ceil((resetAt.getTime() - Date.now()) / 1000));
  return `"${name}";r=${remaining}${seconds === null ? "" : `;t=${seconds}`}`;
}

/**
 * The IETF fields (draft-ietf-httpapi-ratelimit-headers) describe both limits. The X-RateLimit ones
 * have room for one: the limit that refused, else the rate limit, else the quota. A used-up quota is left out while
 * credits pay, since a client that heeds these would stop.
 */
export function limitHeaders({ code, rateLimit, quota: left, retryAfterSeconds }: Verdict): HeaderFields {
  const quota = code !== "quota_exceeded" && left?.remaining === 0 && left.spare > 0 ? null : left;
  const main = code === "quota_exceeded" ? quota : (rateLimit ?? quota);
  if (!main) return {};
  const limits = Object.entries({ rate: rateLimit, quota }).filter(
    (entry): entry is [string, Allowance] => entry[1] !== null,
  );
  return {
    "X-RateLimit-Limit": String(main.limit),
    "X-RateLimit-Remaining": String(main.remaining),
    ...(main.resetAt && { "X-RateLimit-Reset": String(Math.ceil(main.resetAt.getTime() / 1000)) }),
    "RateLimit-Policy": limits.map((entry) => policyItem(...entry)).join(", "),
    RateLimit: limits.map((entry) => stateItem(...entry)).join(", "),
    ...(retryAfterSeconds !== null && { "Retry-After": String(retryAfterSeconds) }),
  };
}

/** The error for a verdict other than `valid`. A 401 never says why the key is no good. */
export function refusal(verdict: Verdict, demand: Demand, presented: Pick<Presented, "claimsKey">): ApiError {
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
