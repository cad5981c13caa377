"use server";

import { z } from "zod";
import { usersOfEmail } from "@/lib/accounts/account";
import { findAnyKey } from "@/lib/accounts/find-key";
import * as accounts from "@/lib/accounts/operations";
import { type AccountView, getAccount } from "@/lib/accounts/view";
import { adminAction, userAction } from "@/lib/auth/next";
import { ApiError } from "@/lib/base/errors";
import { grantedAmount, grantSchema } from "@/lib/billing/credits";
import * as billing from "@/lib/billing/operations";
import type { ActionResult } from "@/lib/http/action-result";
import { lineOfText, parseInput } from "@/lib/http/input";
import { idMeantBy, keyReferenceSchema, withoutSecret } from "@/lib/keys/reference";
import { type Losses, lossesOfAccount } from "@/lib/teams/losses";
import { giveRole } from "@/lib/teams/member-operations";
import { create, type IssuedRecord, revoke, rotate, update } from "../../key-commands";

/** For what a dialog looks up about an account, which no route offers. An unknown account is a failure. */
function lookUp<T>(accountId: string, read: (id: string) => Promise<T>): Promise<ActionResult<T>> {
  return adminAction(async () => read((await getAccount(accountId)).id));
}

export async function createAccountAction(fields: object): Promise<ActionResult<AccountView>> {
  return userAction((user) => accounts.create.perform(user, { body: fields }));
}

export async function accountAction(accountId: string): Promise<ActionResult<AccountView>> {
  return userAction((user) => accounts.get.perform(user, { params: { id: accountId } }));
}

export async function updateAccountAction(accountId: string, changes: object): Promise<ActionResult> {
  return userAction(async (user) => {
    await accounts.update.perform(user, { params: { id: accountId }, body: changes });
  });
}

export async function accountLossesAction(accountId: string): Promise<ActionResult<Losses>> {
  return lookUp(accountId, lossesOfAccount);
}

export async function deleteServiceAccountAction(accountId: string): Promise<ActionResult> {
  return userAction((user) => accounts.remove.perform(user, { params: { id: accountId } }));
}

export async function grantCreditsAction(accountId: string, grant: object): Promise<ActionResult<{ isNew: boolean }>> {
  return userAction((user) => billing.grant.perform(user, { params: { id: accountId }, body: grant }));
}

export async function grantedAmountAction(accountId: string, reference: string): Promise<ActionResult<number | null>> {
  return lookUp(accountId, (id) => grantedAmount(id, parseInput(grantSchema.shape.reference, reference)));
}

/** `who` is an email or an account's id. */
export async function appointAction(teamId: string, who: string): Promise<ActionResult> {
  return adminAction(async (admin) => {
    const text = parseInput(z.object({ who: lineOfText(254) }), { who }).who;
    const [id, ...others] = text.includes("@") ? await usersOfEmail(text) : [text];
    if (!id) throw new ApiError("not_found", "No account has this email.");
    if (others.length > 0) throw new ApiError("conflict", "Several users have this email. Give an account's id.");
    await giveRole.perform(admin, { params: { id: teamId, accountId: id }, body: { role: "owner" } });
  });
}

/** Returns the path of the key's page. */
export async function findKeyAction(text: string): Promise<ActionResult<string>> {
  return userAction(async (user) => {
    const { key } = await accounts.findKey.perform(user, { body: { key: text } });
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
  return create({ as: "admin", id: accountId }, label, policy);
}

export async function updateKeyAction(accountId: string, id: string, changes: object): Promise<ActionResult> {
  return update({ as: "admin", id: accountId }, id, changes);
}

export async function rotateKeyAction(
  accountId: string,
  id: string,
  graceSeconds: number,
  expiresAt?: string | null,
): Promise<ActionResult<IssuedRecord>> {
  return rotate({ as: "admin", id: accountId }, id, { graceSeconds, expiresAt });
}

export async function revokeKeyAction(accountId: string, id: string): Promise<ActionResult> {
  return revoke({ as: "admin", id: accountId }, id);
}
