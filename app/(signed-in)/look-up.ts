"use server";

import { readingAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { idMeantBy, keyReferenceSchema, withoutSecret } from "@/lib/keys/reference";
import { type Losses, lossesOfAccount } from "@/lib/teams/losses";

/** What to search keys for: the id of a pasted key, which its holder could learn anyway, or else the text. */
export async function keyIdAction(text: string): Promise<ActionResult<string>> {
  return readingAction(async () => {
    const id = await idMeantBy(parseInput(keyReferenceSchema, { key: text }).key);
    return id ?? withoutSecret(text);
  });
}

/** What would go with the user's own account. */
export async function ownLossesAction(): Promise<ActionResult<Losses>> {
  return readingAction((user) => lossesOfAccount(user.id));
}
