"use server";

import { z } from "zod";
import { actorOf } from "@/lib/auth/caller";
import { denyingAction, publicAction, userAction } from "@/lib/auth/next";
import type { Factor } from "@/lib/auth/supabase";
import { approveLogin, denyLogin } from "@/lib/cli-login/login";
import type { ActionResult } from "@/lib/http/action-result";
import { emailSchema, parseInput } from "@/lib/http/input";
import { invitationIn } from "@/lib/http/paths";
import { leakReportSchema, reportLeak } from "@/lib/keys/leaks";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { isWellFormedKey } from "@/lib/policy/format";
import { confirmSignUp, pathAfterConfirming, resendConfirmation } from "@/lib/sign-in/confirmation";
import { confirmEmailChange } from "@/lib/sign-in/email-change";
import { captchaTokenSchema, passwordSchema, signIn, signUp, signUpSchema } from "@/lib/sign-in/password";
import { choosePassword, requestPasswordReset } from "@/lib/sign-in/password-reset";
import { startProviderSignIn } from "@/lib/sign-in/providers";
import { rememberReturnPath } from "@/lib/sign-in/return-path";
import { passSecondFactor, secondFactorSchema } from "@/lib/sign-in/second-factor";
import { signOut } from "@/lib/sign-in/sign-out";

const askerSchema = z.object({ email: emailSchema, captchaToken: captchaTokenSchema });
const signInSchema = askerSchema.extend({ password: z.string().min(1).max(1000) });
const resetSchema = z.object({
  tokenHash: z.string().nullable(),
  password: passwordSchema,
  factor: secondFactorSchema.optional(),
});

export async function signInAction(email: string, password: string, captchaToken?: string): Promise<ActionResult> {
  return publicAction((exchange) => signIn(exchange, parseInput(signInSchema, { email, password, captchaToken })));
}

export async function secondFactorAction(factor: unknown): Promise<ActionResult> {
  return publicAction((exchange) => passSecondFactor(exchange, parseInput(secondFactorSchema, factor)));
}

/** Returns the provider's URL. */
export async function startProviderAction(next: string, provider: string): Promise<ActionResult<string>> {
  return publicAction((exchange) => {
    rememberReturnPath(exchange.cookies, next);
    return startProviderSignIn(exchange, provider);
  });
}

export async function signUpAction(
  email: string,
  password: string,
  next: string,
  captchaToken?: string,
): Promise<ActionResult<{ starterKey: string | null }>> {
  return publicAction(async (exchange) => {
    const signedUp = await signUp(
      exchange,
      parseInput(signUpSchema, { email, password, captchaToken, invitation: invitationIn(next) }),
    );
    if (!signedUp) rememberReturnPath(exchange.cookies, next);
    return { starterKey: signedUp?.starterKey.plaintext ?? null };
  });
}

export async function signOutAction(): Promise<ActionResult> {
  return publicAction(signOut);
}

export async function forgotPasswordAction(next: string, email: string, captchaToken?: string): Promise<ActionResult> {
  return publicAction(async (exchange) => {
    const given = parseInput(askerSchema, { email, captchaToken });
    await requestPasswordReset(exchange, given.email, given.captchaToken);
    rememberReturnPath(exchange.cookies, next);
  });
}

export async function resendConfirmationAction(
  next: string,
  email: string,
  captchaToken?: string,
): Promise<ActionResult> {
  return publicAction(async (exchange) => {
    const given = parseInput(askerSchema, { email, captchaToken });
    await resendConfirmation(exchange, given.email, given.captchaToken);
    rememberReturnPath(exchange.cookies, next);
  });
}

/** Where to go next, or the factors to ask for. */
type Chosen = ActionResult<{ next: string } | { missingFactors: Factor[] }>;

/** The password is checked before the link is spent. */
function choosePasswordByLink(type: "recovery" | "signup", fields: object): Promise<Chosen> {
  return publicAction(async (exchange) => {
    const missingFactors = await choosePassword(exchange, { type, ...parseInput(resetSchema, fields) });
    return missingFactors.length > 0 ? { missingFactors } : { next: await pathAfterConfirming(exchange) };
  });
}

export async function resetPasswordAction(
  tokenHash: string | null,
  password: string,
  factor?: unknown,
): Promise<Chosen> {
  return choosePasswordByLink("recovery", { tokenHash, password, factor });
}

export async function confirmWithPasswordAction(
  tokenHash: string | null,
  password: string,
  factor?: unknown,
): Promise<Chosen> {
  return choosePasswordByLink("signup", { tokenHash, password, factor });
}

/** Returns where to go next. */
export async function confirmSignUpAction(tokenHash: string): Promise<ActionResult<string>> {
  return publicAction(async (exchange) => {
    await confirmSignUp(exchange, String(tokenHash));
    return pathAfterConfirming(exchange);
  });
}

export async function confirmEmailChangeAction(tokenHash: string): Promise<ActionResult<"changed" | "one of two">> {
  return publicAction((exchange) => {
    keepAliveForNotices();
    return confirmEmailChange(exchange, String(tokenHash));
  });
}

export async function decideLoginAction(token: string, approved: boolean): Promise<ActionResult> {
  return approved === true
    ? userAction((user) => approveLogin(actorOf(user), String(token)))
    : denyingAction(() => denyLogin(String(token)));
}

/** Returns how many of them have the form of a key. */
export async function reportLeakAction(given: string[]): Promise<ActionResult<number>> {
  return publicAction(async (exchange) => {
    keepAliveForNotices();
    const { keys } = parseInput(leakReportSchema, { keys: given });
    await reportLeak(exchange, keys);
    return keys.filter(isWellFormedKey).length;
  });
}
