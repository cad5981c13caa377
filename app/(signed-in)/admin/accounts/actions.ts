"use server";

import { z } from "zod";
import { usersOfEmail } from "@/lib/accounts/account";
import { findAnyKey } from "@/lib/accounts/find-key";
import { accountChangesSchema, createServiceAccount, serviceAccountSchema, updateAccount } from "@/lib/accounts/manage";
import { type AccountView, getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { actorOf } from "@/lib/auth/caller";
import { adminAction } from "@/lib/auth/next";
import { ApiError } from "@/lib/base/errors";
import { grantCredits, grantedAmount, grantSchema } from "@/lib/billing/credits";
import type { ActionResult } from "@/lib/http/action-result";
import { lineOfText, parseInput } from "@/lib/http/input";
import { idMeantBy, keyReferenceSchema, withoutSecret } from "@/lib/keys/reference";
import { deleteServiceAccount } from "@/lib/teams/delete-account";
import { type Losses, lossesOfAccount } from "@/lib/teams/losses";
import { appoint } from "@/lib/teams/members";
import { create, type IssuedRecord, revoke, rotate, update } from "../../key-commands";

function onAccount<T>(accountId: string, work: (admin: Actor) => Promise<T>): Promise<ActionResult<T>> {
  return adminAction(async (admin) => work(actorOf(admin, (await getAccount(accountId)).id)));
}

export async function createAccountAction(fields: object): Promise<ActionResult<AccountView>> {
  return adminAction((admin) => createServiceAccount(actorOf(admin), parseInput(serviceAccountSchema, fields)));
}

export async function accountAction(accountId: string): Promise<ActionResult<AccountView>> {
  return adminAction(() => getAccount(accountId));
}

export async function updateAccountAction(accountId: string, changes: object): Promise<ActionResult> {
  return onAccount(
    accountId,
    async (admin) => void (await updateAccount(admin, parseInput(accountChangesSchema, changes))),
  );
}

export async function accountLossesAction(accountId: string): Promise<ActionResult<Losses>> {
  return onAccount(accountId, (admin) => lossesOfAccount(admin.accountId));
}

export async function deleteServiceAccountAction(accountId: string): Promise<ActionResult> {
  return onAccount(accountId, deleteServiceAccount);
}

export async function grantCreditsAction(accountId: string, grant: object): Promise<ActionResult<{ isNew: boolean }>> {
  return onAccount(accountId, (admin) => grantCredits(admin, parseInput(grantSchema, grant)));
}

export async function grantedAmountAction(accountId: string, reference: string): Promise<ActionResult<number | null>> {
  return onAccount(accountId, (admin) =>
    grantedAmount(admin.accountId, parseInput(grantSchema.shape.reference, reference)),
  );
}

/** `who` is an email or an account's id. */
export async function appointAction(teamId: string, who: string): Promise<ActionResult> {
  return onAccount(teamId, async (admin) => {
    const text = parseInput(z.object({ who: lineOfText(254) }), { who }).who;
    const [id, ...others] = text.includes("@") ? await usersOfEmail(text) : [text];
    if (!id) throw new ApiError("not_found", "No account has this email.");
    if (others.length > 0) throw new ApiError("conflict", "Several users have this email. Give an account's id.");
    await appoint(admin, id, "owner");
  });
}

/** Returns the path of the key's page. */
export async function findKeyAction(text: string): Promise<ActionResult<string>> {
  return adminAction(async () => {
    const { key } = await findAnyKey(parseInput(keyReferenceSchema, { key: text }).key);
    return `/admin/accounts/${key.accountId}/keys/${key.id}`;
  });
}

/** What to search accounts for: the id of a pasted key's account, or else the text. */
export async function keyOwnerAction(text: string): Promise<ActionResult<string>> {
  return adminAction(async () => {
    const keyId = await idMeantBy(parseInput(keyReferenceSchema, { key: text }).key);
    if (!keyId) return withoutSecret(text);
    // An external id may have the form of a key's id.
    return findAnyKey(keyId).then(
      ({ account }) => account.id,
      (error) => (error.code === "not_found" ? withoutSecret(text) : Promise.reject(error)),
    );
  });
}

export async function createKeyAction(
  accountId: string,
  label: string,
  policy: object,
): Promise<ActionResult<IssuedRecord>> {
  return onAccount(accountId, (admin) => create(admin, label, policy));
}

export async function updateKeyAction(accountId: string, id: string, changes: object): Promise<ActionResult> {
  return onAccount(accountId, (admin) => update(admin, id, changes));
}

export async function rotateKeyAction(
  accountId: string,
  id: string,
  graceSeconds: number,
  expiresAt?: string | null,
): Promise<ActionResult<IssuedRecord>> {
  return onAccount(accountId, (admin) => rotate(admin, id, { graceSeconds, expiresAt }));
}

export async function revokeKeyAction(accountId: string, id: string): Promise<ActionResult> {
  return onAccount(accountId, (admin) => revoke(admin, id));
}
