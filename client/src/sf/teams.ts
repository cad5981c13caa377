import type { Keyward } from "../client.js";
import { KeywardError } from "../error.js";
import type { TeamCalls } from "../teams.js";
import type { Role } from "../types.js";
import { connect, type Flags } from "./config.js";
import { printable, report, table } from "./output.js";
import { shortTime } from "./times.js";

/** What an account and a team both have. */
export type Owner = Pick<TeamCalls, "apiKeys"> & Pick<Keyward, "account">;

async function chosenTeam(flags: Flags): Promise<TeamCalls> {
  const wanted = flags.team?.trim().toLowerCase();
  if (!wanted) throw new Error("Name a team with --team or SF_TEAM. See `sf teams`.");
  const { teams } = await connect(flags).teams.list();
  const [team, ...others] = teams.filter(({ id, name }) => id === wanted || name.toLowerCase() === wanted);
  if (!team) throw new KeywardError("unknown_team", "You are in no team of that name or id. See `sf teams`.");
  if (others.length > 0)
    throw new KeywardError(
      "ambiguous_team",
      "Several of your teams have that name. Give the id that `sf teams` shows.",
    );
  return connect(flags).team(team.id);
}

/** The team that `--team` names, or else the caller's own account. An empty name is a mistake, not "none". */
export async function ownerOf(flags: Flags): Promise<Owner> {
  return flags.team === undefined ? connect(flags) : chosenTeam(flags);
}

export async function listTeams(flags: Flags): Promise<void> {
  const { teams } = await connect(flags).teams.list();
  const rows = teams.map(({ id, role, name }) => [id, role, name]);
  report(flags.json, { teams }, rows.length > 0 ? table([["ID", "ROLE", "NAME"], ...rows]) : ["No teams."]);
}

export async function createTeam(flags: Flags, name: string): Promise<void> {
  const team = await connect(flags).teams.create({ name });
  report(flags.json, team, [`Created ${team.name} (${team.id}).`]);
}

export async function listMembers(flags: Flags): Promise<void> {
  const team = await chosenTeam(flags);
  const { members } = await team.members.list();
  const rows = members.map(({ accountId, role, email, name }) => [accountId, role, email ?? name ?? ""]);
  report(flags.json, { members }, table([["ID", "ROLE", "WHO"], ...rows]));
}

/** Only the link goes to standard output. */
export async function inviteMember(flags: Flags & { role: Role }, email?: string): Promise<void> {
  const team = await chosenTeam(flags);
  const invitation = await team.invitations.create({ email, role: flags.role });
  if (!flags.json) console.error(printable(`This link works once, until ${shortTime(invitation.expiresAt)}.`));
  report(flags.json, invitation, [invitation.url]);
}

export async function removeMember(flags: Flags, who: string): Promise<void> {
  const team = await chosenTeam(flags);
  const { members } = await team.members.list();
  const wanted = who.toLowerCase();
  const [member, ...others] = members.filter(({ accountId, email }) => accountId === wanted || email === wanted);
  if (!member || others.length > 0)
    throw new KeywardError("not_found", "No one member has that email or id. See `sf teams members`.");
  const removal = await team.members.remove(member.accountId);
  report(flags.json, removal, [`Removed ${member.email ?? member.accountId}. Keys revoked: ${removal.revokedKeys}.`]);
}
