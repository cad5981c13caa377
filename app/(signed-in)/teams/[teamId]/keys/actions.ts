"use server";

import { create, dismiss, type IssuedRecord, revoke, rotate, update } from "@/app/(signed-in)/key-commands";
import { memberAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";

export async function createTeamKey(
  teamId: string,
  label: string,
  policy: object,
): Promise<ActionResult<IssuedRecord>> {
  return memberAction(teamId, (member) => create(member, label, policy));
}

export async function updateTeamKey(teamId: string, id: string, changes: object): Promise<ActionResult> {
  return memberAction(teamId, (member) => update(member, id, changes));
}

export async function rotateTeamKey(
  teamId: string,
  id: string,
  graceSeconds: number,
  expiresAt?: string | null,
): Promise<ActionResult<IssuedRecord>> {
  return memberAction(teamId, (member) => rotate(member, id, { graceSeconds, expiresAt }));
}

export async function revokeTeamKey(teamId: string, id: string): Promise<ActionResult> {
  return memberAction(teamId, (member) => revoke(member, id));
}

export async function dismissTeamLeaks(teamId: string, ids: string[]): Promise<ActionResult> {
  return memberAction(teamId, (member) => dismiss(member, ids));
}
