"use server";

import { actorOf } from "@/lib/auth/caller";
import { denyingAction, userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { allowApp, denyApp } from "@/lib/oauth/consent";

export async function allowAction(
  uid: string,
  keyId: string | null,
  teamId: string | null = null,
  isForMcpOnly: boolean = false,
): Promise<ActionResult<string>> {
  const pick = {
    keyId: keyId === null ? null : String(keyId),
    teamId: teamId === null ? null : String(teamId),
    isForMcpOnly: isForMcpOnly === true,
  };
  return userAction((user, exchange) => allowApp(exchange, String(uid), actorOf(user), pick));
}

export async function denyAction(uid: string): Promise<ActionResult<string>> {
  return denyingAction((_user, exchange) => denyApp(exchange, String(uid)));
}
