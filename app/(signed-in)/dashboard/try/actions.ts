"use server";

import { publicAction, userAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { callOperatorApi, type Trial, type TrialAnswer, trialSchema } from "@/lib/try-it/call";
import { tokenToTry } from "@/lib/try-it/keys";

/** For the browser to call this app's own routes with. */
export async function tokenAction(keyId: string): Promise<ActionResult<string>> {
  return userAction((user) => tokenToTry(user, String(keyId)));
}

export async function tryAction(keyId: string, trial: Trial): Promise<ActionResult<TrialAnswer>> {
  const token = await tokenAction(keyId);
  return token.success ? publicAction(() => callOperatorApi(parseInput(trialSchema, trial), token.data)) : token;
}
