"use server";

import type { ProofOutcome } from "@/components/accounts/proof-dialog";
import { settingsAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { cancelEmailChange, changeEmail, emailChangeSchema } from "@/lib/sign-in/email-change";
import {
  changePassword,
  closeAccount,
  passwordChangeSchema,
  proofSchema,
  signOutEverywhere,
} from "@/lib/sign-in/own-account";

export async function changePasswordAction(fields: object): Promise<ActionResult<ProofOutcome>> {
  return settingsAction(async (user, exchange) => {
    const missingFactors = await changePassword(exchange, user, parseInput(passwordChangeSchema, fields));
    return missingFactors.length > 0 ? { missingFactors } : { done: "Password changed" };
  });
}

export async function changeEmailAction(fields: object): Promise<ActionResult<ProofOutcome>> {
  return settingsAction(async (user, exchange) => {
    const outcome = await changeEmail(exchange, user, parseInput(emailChangeSchema, fields));
    return { done: outcome === "pending" ? "Check your email" : "Email changed" };
  });
}

export async function cancelEmailChangeAction(): Promise<ActionResult> {
  return settingsAction(cancelEmailChange);
}

export async function signOutEverywhereAction(): Promise<ActionResult> {
  return settingsAction((user, exchange) => signOutEverywhere(exchange, user));
}

export async function deleteAccountAction(fields: object): Promise<ActionResult<ProofOutcome>> {
  return settingsAction(async (user, exchange) => {
    await closeAccount(exchange, user, parseInput(proofSchema, fields));
    return {};
  });
}
