"use server";

import { getAccount } from "@/lib/accounts/view";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { readingAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { appsAtStake } from "@/lib/keys/apps";
import { getKey } from "@/lib/keys/list";
import { idMeantBy, keyReferenceSchema, withoutSecret } from "@/lib/keys/reference";
import { type RotationEffects, rotationEffects } from "@/lib/keys/rotation-effects";
import { unknownKey } from "@/lib/keys/rows";
import { type Losses, lossesOfAccount } from "@/lib/teams/losses";
import { asMember, type Member } from "@/lib/teams/membership";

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

/** The account must be the user's own or their team's, unless they are an admin. */
async function tenantFor(user: Caller, accountId: string): Promise<string | Member> {
  const isOpen = accountId === user.id || user.isAdmin;
  return isOpen ? (await getAccount(accountId)).id : asMember(actorOf(user), accountId);
}

export async function lastUseAction(accountId: string, keyId: string): Promise<ActionResult<string | null>> {
  return readingAction(async (user) => {
    const key = await getKey(await tenantFor(user, accountId), String(keyId));
    if (!key) throw unknownKey();
    return key.lastUsedAt;
  });
}

export async function appsAtStakeAction(accountId: string, keyId: string): Promise<ActionResult<string[]>> {
  return readingAction(async (user) => appsAtStake(await tenantFor(user, accountId), String(keyId)));
}

export async function rotationEffectsAction(accountId: string, keyId: string): Promise<ActionResult<RotationEffects>> {
  return readingAction(async (user) => rotationEffects(await tenantFor(user, accountId), String(keyId)));
}
