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
import { actorOf, type Caller, type CallerHandler, requireNoShortLivedToken } from "./caller";
import { countManagement } from "./count-management";

/**
 * Authenticates the requests of an operation that manages keys or accounts. Unlike `withAuth`, it spends no limits and
 * refuses short-lived tokens. It lets restricted keys through: `lib/operations/access.ts` decides about those.
 *
 * The credential is checked only once the whole body is in. Otherwise a thief could hold a request open, and finish it
 * after their key was revoked.
 */
export function withManagement<Params = object>(
  handler: CallerHandler<Params>,
  options: Pick<AuthOptions, "scopes" | "userOnly"> & RouteOptions = {},
): RouteHandler<Params> {
  return publicRoute<Params>(async (request, { exchange, params }) => {
    keepAliveForUsage();
    const { url, method, headers } = request;
    if (isWrite(method)) keepAliveForNotices();
    const wholeRequest = request.body
      ? new Request(url, { method, headers, body: new Uint8Array(await readBytes(request)) })
      : request;
    return withOneDeadline(async () => {
      const { caller } = await authenticate(exchange, method, { ...options, metered: false, deferUsageCount: true });
      return countManagement(caller, () => {
        requireNoShortLivedToken(caller);
        if (options.scopes?.includes("keys:read")) requireMayRead(actorOf(caller));
        // "program" words a reused key's error for an API client, where a server action asks for "page".
        return withIdempotencyKey(headers.get(IDEMPOTENCY_HEADER), "program", () =>
          handler(wholeRequest, { caller, params }),
        );
      });
    });
  }, options);
}

/** Whether the caller has an admin's key with `admin:` scopes, which opens only the operations that name them. */
export function isNarrowAdmin(caller: Caller): boolean {
  return Boolean(caller.adminScopes?.length);
}

/** Lets in an admin who is signed in or has an unrestricted key, or an admin's key with any one of `acceptedScopes`. */
export function requireAdmin(caller: Caller, acceptedScopes: AdminScope[] = []): void {
  if (acceptedScopes.some((scope) => caller.adminScopes?.includes(scope))) return;
  if (isNarrowAdmin(caller)) {
    const needs =
      acceptedScopes.length > 0 ? `the scope ${acceptedScopes.join(" or ")}` : "an admin's unrestricted key";
    throw new ApiError("insufficient_scope", `this request needs ${needs}`);
  }
  if (!caller.isAdmin) throw new ApiError("admin_required", "this endpoint requires an admin");
  requireUnrestricted(actorOf(caller));
}

/** A key with `admin:` scopes may not act on an admin's account, or it could make itself a way to more. */
export function requireMayReachAccount(caller: Caller, account: { isAdmin: boolean }): void {
  if (account.isAdmin && isNarrowAdmin(caller))
    throw new ApiError("insufficient_scope", "a key with admin scopes cannot be used on an admin's account");
}
