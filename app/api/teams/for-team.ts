import type { AccountHandler } from "@/app/api/keys/handlers";
import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import type { RouteHandler } from "@/lib/http/route";
import { asMember, type Member } from "@/lib/teams/membership";

/** Runs a handler as a member of the team that the path names. */
export function forTeam<Params>(handler: AccountHandler<Params, Member>): RouteHandler<Params & { id: string }> {
  return withManagement<Params & { id: string }>(async (request, { caller, params }) =>
    handler(request, await asMember(actorOf(caller), params.id), params, caller),
  );
}
