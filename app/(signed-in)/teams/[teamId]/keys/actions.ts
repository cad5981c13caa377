"use server";

import { create, dismiss, type IssuedRecord, revoke, rotate, update } from "@/app/(signed-in)/key-commands";
import { memberAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";

export async function createTeamKey(
  teamId: string,
  label: string,
  policy: object,
): Promise<ActionResult<IssuedRecord>> {
  return create({ as: "member", id: teamId }, label, policy);
}

export async function updateTeamKey(teamId: string, id: string, changes: object): Promise<ActionResult> {
  return update({ as: "member", id: teamId }, id, changes);
}

export async function rotateTeamKey(
  teamId: string,
  id: string,
  graceSeconds: number,
  expiresAt?: string | null,
): Promise<ActionResult<IssuedRecord>> {
  return rotate({ as: "member", id: teamId }, id, { graceSeconds, expiresAt });
}

export async function revokeTeamKey(teamId: string, id: string): Promise<ActionResult> {
  return revoke({ as: "member", id: teamId }, id);
}

export async function dismissTeamLeaks(teamId: string, ids: string[]): Promise<ActionResult> {
  return memberAction(teamId, (member) => dismiss(member, ids));
}
