import { getAccount } from "@/lib/accounts/view";
import { settings } from "@/lib/base/settings";
import { withDistinctNames } from "@/lib/policy/team-names";
import { listMembers, type MemberView } from "./members";
import { DELETED_TEAM_DAYS, listTeams } from "./membership";

/**
 * What the deletion of a member's account does to a team. A team that would be left `ownerless` blocks the deletion.
 */
export type TeamFate = "deleted" | "left" | "ownerless";

export type Holdings = { keys: number; credits: number };

/** Everything that is lost when an account is deleted. */
export type Losses = Holdings & {
  /** The teams that it is a member of. */
  teams: (Holdings & { id: string; name: string; fate: TeamFate })[];
  /** Set if it is a team. Once deleted, it still counts toward its owners' `maxTeams` for `countsForDays`. */
  asTeam?: { otherMembers: number; maxTeams: number; countsForDays: number };
};

export function fateOfTeam(members: MemberView[], leavingId: string): TeamFate {
  const [owner, ...otherOwners] = members.filter(({ role }) => role === "owner");
  if (owner?.accountId !== leavingId || otherOwners.length > 0) return "left";
  return members.length === 1 ? "deleted" : "ownerless";
}

async function holdingsOf(accountId: string): Promise<Holdings> {
  const { activeKeys, credits } = await getAccount(accountId);
  return { keys: activeKeys, credits: Math.max(0, credits ?? 0) };
}

export async function lossesOfAccount(accountId: string): Promise<Losses> {
  const teams: Losses["teams"] = [];
  for (const { id, name } of withDistinctNames(await listTeams(accountId)))
    teams.push({ id, name, fate: fateOfTeam(await listMembers(id), accountId), ...(await holdingsOf(id)) });
  return { ...(await holdingsOf(accountId)), teams };
}

export async function lossesOfTeam(teamId: string): Promise<Losses> {
  const otherMembers = (await listMembers(teamId)).length - 1;
  const asTeam = { otherMembers, maxTeams: settings().MAX_TEAMS, countsForDays: DELETED_TEAM_DAYS };
  return { ...(await holdingsOf(teamId)), teams: [], asTeam };
}
