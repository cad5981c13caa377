"use server";

import { actorOf } from "@/lib/auth/caller";
import { userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { disconnectApp } from "@/lib/oauth/grants";

export async function disconnectAction(id: string): Promise<ActionResult> {
  return userAction((user) => disconnectApp(actorOf(user), String(id)));
}
