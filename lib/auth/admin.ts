import { ApiError } from "@/lib/http/errors";
import type { RouteHandler } from "@/lib/http/route";
import { requireUnrestricted } from "@/lib/keys/change";
import { actorOf, type Caller } from "./caller";
import { withAuth } from "./with-auth";

export function requireAdmin(caller: Caller): void {
  if (!caller.isAdmin) throw new ApiError("admin_required", "this endpoint requires an admin");
  requireUnrestricted(actorOf(caller));
}

/** `withAuth` for admins, signed in or with an unrestricted key. */
export function withAdmin<Params = object>(
  handler: (request: Request, context: { caller: Caller; params: Params }) => Promise<Response>,
): RouteHandler<Params> {
  return withAuth<Params>(
    (request, context) => {
      requireAdmin(context.caller);
      return handler(request, context);
    },
    { metered: false },
  );
}
