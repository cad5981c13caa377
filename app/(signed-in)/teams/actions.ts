"use server";

import { actorOf } from "@/lib/auth/caller";
import { memberAction, userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { acceptInvitation, invite, newInvitationSchema, withdrawInvitation } from "@/lib/teams/invitations";
import { type Losses, lossesOfTeam } from "@/lib/teams/losses";
import { createTeam, deleteTeam, renameTeam, teamFieldsSchema } from "@/lib/teams/manage";
import { type KeysAtStake, keysAtStake, removeMember, roleChangeSchema, setRole } from "@/lib/teams/members";
import type { TeamView } from "@/lib/teams/membership";

export async function createTeamAction(name: string): Promise<ActionResult<TeamView>> {
  return userAction((user) => createTeam(actorOf(user), parseInput(teamFieldsSchema, { name })));
}

export async function renameTeamAction(teamId: string, name: string): Promise<ActionResult> {
  return memberAction(teamId, (member) => renameTeam(member, parseInput(teamFieldsSchema, { name })));
}

export async function teamLossesAction(teamId: string): Promise<ActionResult<Losses>> {
  return memberAction(teamId, (member) => lossesOfTeam(member.accountId));
}

export async function deleteTeamAction(teamId: string): Promise<ActionResult> {
  return memberAction(teamId, deleteTeam);
}

export async function inviteAction(
  teamId: string,
  fields: object,
): Promise<ActionResult<{ url: string; email: string | null }>> {
  return memberAction(teamId, (member) => invite(member, parseInput(newInvitationSchema, fields)));
}

export async function withdrawAction(teamId: string, id: string): Promise<ActionResult> {
  return memberAction(teamId, (member) => withdrawInvitation(member, id));
}

export async function acceptAction(token: string): Promise<ActionResult<TeamView>> {
  return userAction((user) => acceptInvitation(actorOf(user), user.email, String(token)));
}

export async function setRoleAction(teamId: string, accountId: string, role: string): Promise<ActionResult<unknown>> {
  return memberAction(teamId, (member) => setRole(member, accountId, parseInput(roleChangeSchema, { role }).role));
}

export async function keysAtStakeAction(teamId: string, accountId: string): Promise<ActionResult<KeysAtStake>> {
  return memberAction(teamId, (member) => keysAtStake(member, accountId));
}

export async function removeMemberAction(teamId: string, accountId: string): Promise<ActionResult<number>> {
  return memberAction(teamId, (member) => removeMember(member, accountId));
}
