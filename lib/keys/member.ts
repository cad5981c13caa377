import { and, eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import type { Db } from "@/lib/db/client";
import { type Membership, may, type Power, type Role, rolesThatMay } from "@/lib/policy/roles";
import { teamMembers } from "@/supabase/schema/teams";

/** To anyone outside a team, it does not exist. */
export function unknownTeam(): ApiError {
  return new ApiError("not_found", "Team not found");
}

export function teamSuspended(): ApiError {
  return new ApiError("team_suspended", "This team is suspended.");
}

/** An account's role in a team. With `lock`, the member cannot be removed until the transaction ends. */
export async function selectRole(
  db: Db,
  teamId: string,
  accountId: string,
  lock?: "key share",
): Promise<Role | undefined> {
  const found = db
    .select({ role: teamMembers.role })
    .from(teamMembers)
    .where(and(eq(teamMembers.teamId, teamId), eq(teamMembers.accountId, accountId)));
  const [member] = await (lock ? found.for(lock) : found);
  return member?.role;
}

/**
 * Reads the actor's role again once the team is locked, as it may have changed. Undefined unless they act as a member.
 */
export async function currentMembership(tx: Db, { accountId, memberId }: Actor): Promise<Membership | undefined> {
  if (!memberId) return undefined;
  const role = await selectRole(tx, accountId, memberId, "key share");
  if (!role) throw unknownTeam();
  return { memberId, role };
}

/**
 * Throws unless the role has this power. An actor with no role is the account itself or an admin, and always passes.
 */
export function requirePower({ role }: { role?: Role } = {}, power: Power): void {
  if (role && !may(role, power))
    throw new ApiError("role_required", `Only a team's ${rolesThatMay(power).join(" or ")} can ${power}.`);
}
