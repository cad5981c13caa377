"use server";

import { memberAction, userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { type Losses, lossesOfTeam } from "@/lib/teams/losses";
import * as members from "@/lib/teams/member-operations";
import { type KeysAtStake, keysAtStake } from "@/lib/teams/members";
import type { TeamView } from "@/lib/teams/membership";
import * as teams from "@/lib/teams/operations";

export async function createTeamAction(name: string): Promise<ActionResult<TeamView>> {
  return userAction((user) => teams.create.perform(user, { body: { name } }));
}

export async function renameTeamAction(teamId: string, name: string): Promise<ActionResult> {
  return userAction(async (user) => {
    await teams.rename.perform(user, { params: { id: teamId }, body: { name } });
  });
}

export async function teamLossesAction(teamId: string): Promise<ActionResult<Losses>> {
  return memberAction(teamId, (member) => lossesOfTeam(member.accountId));
}

export async function deleteTeamAction(teamId: string): Promise<ActionResult> {
  return userAction((user) => teams.remove.perform(user, { params: { id: teamId } }));
}

export async function inviteAction(
  teamId: string,
  fields: object,
): Promise<ActionResult<{ url: string; email: string | null }>> {
  return userAction((user) => members.sendInvitation.perform(user, { params: { id: teamId }, body: fields }));
}

export async function withdrawAction(teamId: string, id: string): Promise<ActionResult> {
  return userAction((user) => members.withdraw.perform(user, { params: { id: teamId, invitationId: id } }));
}

export async function acceptAction(token: string): Promise<ActionResult<TeamView>> {
  return userAction((user) => members.accept.perform(user, { body: { token } }));
}

export async function setRoleAction(teamId: string, accountId: string, role: string): Promise<ActionResult<unknown>> {
  return userAction((user) => members.changeRole.perform(user, { params: { id: teamId, accountId }, body: { role } }));
}

export async function keysAtStakeAction(teamId: string, accountId: string): Promise<ActionResult<KeysAtStake>> {
  return memberAction(teamId, (member) => keysAtStake(member, accountId));
}

export async function removeMemberAction(teamId: string, accountId: string): Promise<ActionResult<number>> {
  return userAction((user) => members.remove.member.perform(user, { params: { id: teamId, accountId } }));
}
