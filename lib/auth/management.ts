import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError } from "@/lib/base/errors";
import { withIdempotencyKey } from "@/lib/db/idempotency";
import { readBytes } from "@/lib/http/body";
import { isWrite } from "@/lib/http/origin";
import { IDEMPOTENCY_HEADER } from "@/lib/http/page-headers";
import { publicRoute, type RouteHandler, type RouteOptions } from "@/lib/http/route";
import { requireMayRead, requireUnrestricted } from "@/lib/keys/change";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import type { AdminScope } from "@/lib/policy/scopes";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { type AuthOptions, authenticate } from "./authenticate";
import { actorOf, type Caller, type CallerHandler, requireNoToken } from "./caller";
import { countManagement } from "./count-management";

/**
 * `withAuth` for routes that manage keys and accounts. They spend no limits, and check the credential only once
 * the whole body is in: otherwise a thief could hold a request open, and finish it after their key was revoked.
 */
export function withManagement<Params = object>(
  handler: CallerHandler<Params>,
  options: Pick<AuthOptions, "scopes" | "userOnly"> & RouteOptions = {},
): RouteHandler<Params> {
  return publicRoute<Params>(async (request, { exchange, params }) => {
    keepAliveForUsage();
    const { url, method, headers } = request;
    if (isWrite(method)) keepAliveForNotices();
    const whole = request.body
      ? new Request(url, { method, headers, body: new Uint8Array(await readBytes(request)) })
      : request;
    return withOneDeadline(async () => {
      const { caller } = await authenticate(exchange, method, { ...options, metered: false, deferUsageCount: true });
      return countManagement(caller, () => {
        requireNoToken(caller);
        if (options.scopes?.includes("keys:read")) requireMayRead(actorOf(caller));
        return withIdempotencyKey(headers.get(IDEMPOTENCY_HEADER), "program", () => handler(whole, { caller, params }));
      });
    });
  }, options);
}

export function isNarrowAdmin(caller: Caller): boolean {
  return Boolean(caller.adminScopes?.length);
}

/** `opening` are the scopes of which any one lets a narrow admin key in. */
export function requireAdmin(caller: Caller, opening: AdminScope[] = []): void {
  if (opening.some((scope) => caller.adminScopes?.includes(scope))) return;
  if (isNarrowAdmin(caller)) {
    const needs = opening.length > 0 ? `the scope ${opening.join(" or ")}` : "an admin's unrestricted key";
    throw new ApiError("insufficient_scope", `this request needs ${needs}`);
  }
  if (!caller.isAdmin) throw new ApiError("admin_required", "this endpoint requires an admin");
  requireUnrestricted(actorOf(caller));
}

export function requireReach(caller: Caller, account: { isAdmin: boolean }): void {
  if (account.isAdmin && isNarrowAdmin(caller))
    throw new ApiError("insufficient_scope", "a key with admin scopes cannot be used on an admin's account");
}
