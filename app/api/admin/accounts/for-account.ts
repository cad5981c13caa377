import type { AccountHandler } from "@/app/api/keys/handlers";
import { getAccount } from "@/lib/accounts/view";
import { actorOf } from "@/lib/auth/caller";
import { requireReach, withAdmin } from "@/lib/auth/management";
import type { RouteHandler } from "@/lib/http/route";
import type { AdminScope } from "@/lib/policy/scopes";

/** Runs a handler as an admin, on the account that the path names. `opening` is as in `withAdmin`. */
export function forAccount<Params>(
  handler: AccountHandler<Params>,
  opening?: AdminScope[],
): RouteHandler<Params & { id: string }> {
  return withAdmin<Params & { id: string }>(async (request, { caller, params }) => {
    const account = await getAccount(params.id);
    requireReach(caller, account);
    return handler(request, actorOf(caller, account.id), params, caller);
  }, opening);
}
