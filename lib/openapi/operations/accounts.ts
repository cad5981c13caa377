import { z } from "zod";
import { accountViewSchema } from "@/lib/accounts/view";
import { meSchema } from "@/lib/auth/caller";
import { approvalSchema, loginOptionsSchema, loginTokenSchema } from "@/lib/cli-login/token";
import { nestedErrorSchema } from "@/lib/compat/me-api-keys";
import { signedUpSchema, signUpSchema } from "@/lib/sign-in/password";
import { nonceRequestSchema, nonceSchema, signedMessageSchema, walletUserSchema } from "@/lib/sign-in/wallet";
import { type Operation, ok } from "../operation";

export const accounts: Operation[] = [
  { route: "GET /api/me", summary: "Who is calling", auth: "caller", answers: { 200: meSchema } },
  { route: "GET /v1/me", summary: "Who is calling, in the data space", auth: "caller", answers: { 200: meSchema } },
  {
    route: "GET /api/account",
    summary: "The caller's plan and what is left of it",
    auth: "caller",
    answers: { 200: accountViewSchema },
  },
  {
    route: "POST /api/signup",
    summary: "Sign up and get a first key",
    auth: "none",
    body: signUpSchema,
    answers: { 201: signedUpSchema, 202: z.object({ confirmationRequired: z.literal(true) }) },
  },
  { route: "GET /portal", summary: "Open a portal link", auth: "none", answers: { 303: null } },
  { route: "GET /auth/confirm", summary: "Redeem a link from a mail", auth: "none", answers: { 303: null } },
  {
    route: "POST /auth/nonce",
    summary: "Get a message for a wallet to sign",
    auth: "none",
    body: nonceRequestSchema,
    answers: { 200: nonceSchema },
    error: nestedErrorSchema,
  },
  {
    route: "POST /auth/verify",
    summary: "Sign in with a wallet's signature",
    auth: "none",
    body: signedMessageSchema,
    answers: { 200: walletUserSchema },
    error: nestedErrorSchema,
  },
  {
    route: "POST /auth/logout",
    summary: "End the cookie's session",
    auth: "none",
    answers: { 204: null },
    error: nestedErrorSchema,
  },
];

export const cliLogin: Operation[] = [
  {
    route: "POST /api/auth/cli",
    summary: "Start a login",
    auth: "none",
    body: loginTokenSchema.extend(loginOptionsSchema.shape),
    answers: { 200: ok.extend({ expiresAt: z.iso.datetime(), code: z.string(), url: z.url() }) },
  },
  {
    route: "POST /api/auth/cli/complete",
    summary: "Approve a login",
    auth: "user",
    body: approvalSchema,
    answers: { 200: ok },
  },
  {
    route: "GET /api/auth/cli/poll",
    summary: "Collect the key, once. Send X-Poll-Verifier if the login has a challenge",
    auth: "none",
    query: z.object({ token: z.string() }),
    answers: {
      200: z.object({ status: z.enum(["pending", "ready"]), apiKey: z.string().optional() }),
      410: z.object({ status: z.literal("expired"), reason: z.literal("denied").optional() }),
    },
  },
];
