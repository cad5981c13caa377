"use server";

import { actorOf } from "@/lib/auth/caller";
import { userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { disconnectApp, disconnectAppWithKey } from "@/lib/oauth/grants";

export async function disconnectAction(id: string, revokesKey: boolean = false): Promise<ActionResult> {
  const disconnect = revokesKey === true ? disconnectAppWithKey : disconnectApp;
  return userAction((user) => disconnect(actorOf(user), String(id)));
}
