import type { ErrorCode } from "@/lib/base/errors";
import { type Access, type Operation, paramNamesOf, splitRoute } from "./operation";

const OF_ANY_REQUEST: ErrorCode[] = ["bad_path", "too_large", "rate_limited", "internal", "unavailable"];

const OF_ANY_CREDENTIAL: ErrorCode[] = [
  "unauthenticated",
  "invalid_api_key",
  "invalid_token",
  "mfa_required",
  "ip_not_allowed",
  "insufficient_scope",
  "restricted_key",
];

const BY_ACCESS: Record<Access["who"], ErrorCode[]> = {
  anyone: [],
  service: ["unauthenticated", "invalid_token"],
  key: OF_ANY_CREDENTIAL,
  caller: OF_ANY_CREDENTIAL,
  user: [...OF_ANY_CREDENTIAL, "user_required"],
  owner: OF_ANY_CREDENTIAL,
  member: [...OF_ANY_CREDENTIAL, "role_required"],
  admin: [...OF_ANY_CREDENTIAL, "admin_required"],
};

/** A session may be from another site's page, may only look, or may be support staff's. */
const OF_A_SESSIONS_WRITE: ErrorCode[] = ["bad_origin", "read_only", "impersonated"];

/** Every code that an operation may answer with: its own, and those that follow from its access and its input. */
export function errorCodesOf(operation: Operation): ErrorCode[] {
  const { route, access } = operation;
  const codes = [...OF_ANY_REQUEST, ...BY_ACCESS[access.who], ...(operation.errors ?? [])];
  const takesSessions = access.who !== "anyone" && access.who !== "service";
  if (takesSessions && splitRoute(route).method !== "GET") codes.push(...OF_A_SESSIONS_WRITE);
  if (paramNamesOf(route).length > 0) codes.push("not_found");
  if (operation.query) codes.push("invalid_query");
  if (operation.body) codes.push("invalid_json", "invalid_body");
  if (operation.takesIdempotencyKey) codes.push("conflict");
  return [...new Set(codes)].sort();
}
