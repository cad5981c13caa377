// Holds a caller to an operation's `access`, whether they came by its route or by a server action.
import { getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import type { AuthOptions } from "@/lib/auth/authenticate";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { requireAdmin, requireMayReachAccount } from "@/lib/auth/management";
import { requireUnrestricted } from "@/lib/keys/change";
import { requirePower } from "@/lib/keys/member";
import type { AdminScope } from "@/lib/policy/scopes";
import { asMember } from "@/lib/teams/membership";
import { type AccountAccess, ADMIN_ACCOUNT_PATH, type Route, splitRoute } from "./operation";

type Guarded = { route: Route; access: AccountAccess };

/** What `authenticate` must ask of the credential. */
export function credentialOptions(access: AccountAccess): Pick<AuthOptions, "scopes" | "userOnly"> {
  if (access.who === "user") return { userOnly: true };
  if (access.who === "owner" && access.orScope) return { scopes: [access.orScope] };
  return {};
}

/** The scopes of which any one lets a narrow admin key in. */
export function adminScopesOf(route: Route, orScope: AdminScope | undefined): AdminScope[] {
  const scopes: AdminScope[] = splitRoute(route).method === "GET" ? ["admin:read"] : [];
  return orScope ? [...scopes, orScope] : scopes;
}

/**
 * The caller as one who acts on the account that the operation is about: their own, or the team or account whose `id`
 * is in the path. It throws if they may not reach that account.
 */
export async function actorFor({ route, access }: Guarded, caller: Caller, id: string = ""): Promise<Actor> {
  if (access.who === "member") return asMember(actorOf(caller), id);
  if (access.who !== "admin") return actorOf(caller);
  requireAdmin(caller, adminScopesOf(route, access.orScope));
  if (!splitRoute(route).path.startsWith(ADMIN_ACCOUNT_PATH)) return actorOf(caller);
  const account = await getAccount(id);
  requireMayReachAccount(caller, account);
  return actorOf(caller, account.id);
}

/**
 * Throws if the actor's key or role is not enough. A function that changes a team checks the role again once it holds
 * the team's lock, since the role may change while it waits.
 */
export function requireRights(access: AccountAccess, actor: Actor): void {
  if (access.who === "member" && access.power) requirePower(actor, access.power);
  if (access.who === "owner" && !access.orScope && !access.orAnyKey) requireUnrestricted(actor);
}
