"use server";

import { settingsAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import {
  changeEmail,
  changePassword,
  closeAccount,
  emailChangeSchema,
  passwordChangeSchema,
  proofSchema,
  signOutEverywhere,
} from "@/lib/sign-in/own-account";

export async function changePasswordAction(fields: object): Promise<ActionResult> {
  return settingsAction((user, exchange) => changePassword(exchange, user, parseInput(passwordChangeSchema, fields)));
}

export async function changeEmailAction(fields: object): Promise<ActionResult> {
  return settingsAction((user, exchange) => changeEmail(exchange, user, parseInput(emailChangeSchema, fields)));
}

export async function signOutEverywhereAction(): Promise<ActionResult> {
  return settingsAction((user, exchange) => signOutEverywhere(exchange, user));
}

export async function deleteAccountAction(fields: object): Promise<ActionResult> {
  return settingsAction((user, exchange) => closeAccount(exchange, user, parseInput(proofSchema, fields)));
}
