"use server";

import { z } from "zod";
import { actorOf } from "@/lib/auth/caller";
import { changePassword, redeemMailLink, requestPasswordReset } from "@/lib/auth/mail-links";
import { publicAction, userAction } from "@/lib/auth/next";
import { emailSchema, passwordSchema, signIn, signUp, signUpSchema } from "@/lib/auth/password";
import { rememberReturnPath, takeReturnPath } from "@/lib/auth/return-path";
import { signOut } from "@/lib/auth/sign-out";
import { approveLogin, denyLogin } from "@/lib/cli-login/login";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { leakReportSchema, reportLeak } from "@/lib/keys/leaks";
import { endWalletSession } from "@/lib/wallet/session";

const signInSchema = z.object({ email: emailSchema, password: z.string().min(1).max(1000) });

const resetSchema = z.object({
  password: passwordSchema,
  proof: z.union([z.object({ code: z.string() }), z.object({ tokenHash: z.string(), type: z.literal("recovery") })]),
});

export async function signInAction(email: string, password: string): Promise<ActionResult> {
  return publicAction(async (exchange) => {
    await signIn(exchange, parseInput(signInSchema, { email, password }));
    await endWalletSession(exchange.cookies);
  });
}

export async function signUpAction(
  email: string,
  password: string,
  next: string,
): Promise<ActionResult<{ starterKey: string | null }>> {
  return publicAction(async (exchange) => {
    const signedUp = await signUp(exchange, parseInput(signUpSchema, { email, password }));
    if (!signedUp) rememberReturnPath(exchange.cookies, next);
    return { starterKey: signedUp?.starterKey.plaintext ?? null };
  });
}

export async function signOutAction(): Promise<ActionResult> {
  return publicAction(signOut);
}

export async function forgotPasswordAction(next: string, email: string): Promise<ActionResult> {
  return publicAction(async (exchange) => {
    await requestPasswordReset(exchange, parseInput(z.object({ email: emailSchema }), { email }).email);
    rememberReturnPath(exchange.cookies, next);
  });
}

/** The password is checked before the link is spent. Returns where to go next. */
export async function resetPasswordAction(proof: unknown, password: string): Promise<ActionResult<string>> {
  return publicAction(async (exchange) => {
    const given = parseInput(resetSchema, { proof, password });
    await redeemMailLink(exchange, given.proof);
    await changePassword(exchange, given.password);
    return takeReturnPath(exchange.cookies);
  });
}

export async function decideLoginAction(token: string, approved: boolean): Promise<ActionResult> {
  return userAction((user) =>
    approved === true ? approveLogin(actorOf(user), String(token)) : denyLogin(String(token)),
  );
}

export async function reportLeakAction(keys: string[]): Promise<ActionResult> {
  return publicAction((exchange) => reportLeak(exchange, parseInput(leakReportSchema, { keys }).keys));
}
