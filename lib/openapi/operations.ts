import { z } from "zod";
import { accountChangesSchema, serviceAccountSchema } from "@/lib/accounts/manage";
import { accountQuerySchema, accountViewSchema } from "@/lib/accounts/view";
import { auditEventSchema, auditExportSchema } from "@/lib/audit/list";
import { meSchema } from "@/lib/auth/caller";
import { signedUpSchema, signUpSchema } from "@/lib/auth/password";
import { approvalSchema, loginOptionsSchema, loginTokenSchema } from "@/lib/cli-login/token";
import { issuedItemSchema, itemSchema, nestedErrorSchema, newItemSchema } from "@/lib/compat/me-api-keys";
import { meKeySchema, newMeKeySchema } from "@/lib/compat/me-keys";
import { leakReportSchema } from "@/lib/keys/leaks";
import { keyQuerySchema } from "@/lib/keys/list";
import { keyChangesSchema, newKeySchema, rotationSchema } from "@/lib/keys/policy";
import { issuedKeySchema, keyListSchema, keyViewSchema } from "@/lib/keys/view";
import { usageQuerySchema, usageSchema } from "@/lib/usage/read";
import { forwardQuerySchema } from "@/lib/verification/forward";
import { verifyRequestSchema, verifyResultSchema } from "@/lib/verification/verify";
import { nonceRequestSchema, nonceSchema, signedMessageSchema, walletUserSchema } from "@/lib/wallet/sign-in";
import { deliveryQuerySchema, deliverySchema, newWebhookSchema, webhookSchema } from "@/lib/webhooks/manage";
import { type Operation, ok, pageOf, success } from "./operation";

function accountOperations(base: `/${string}`, auth: Operation["auth"]): Operation[] {
  return [
    {
      route: `GET ${base}/keys`,
      summary: "List keys, newest first",
      auth,
      query: keyQuerySchema,
      answers: { 200: keyListSchema },
    },
    {
      route: `POST ${base}/keys`,
      summary: "Create a key",
      auth,
      body: newKeySchema,
      answers: { 201: issuedKeySchema },
    },
    {
      route: `PATCH ${base}/keys/{keyId}`,
      summary: "Change a key; null lifts a restriction",
      auth,
      body: keyChangesSchema,
      answers: { 200: keyViewSchema },
    },
    { route: `DELETE ${base}/keys/{keyId}`, summary: "Revoke a key for good", auth, answers: { 200: success } },
    {
      route: `POST ${base}/keys/{keyId}/rotate`,
      summary: "Replace a key, with a grace for the old one",
      auth,
      body: rotationSchema,
      answers: { 201: issuedKeySchema },
    },
    {
      route: `GET ${base}/keys/{keyId}/usage`,
      summary: "Count a key's requests by outcome",
      auth,
      query: usageQuerySchema,
      answers: { 200: usageSchema },
    },
    {
      route: `GET ${base}/audit`,
      summary: "Read the audit log",
      auth,
      query: auditExportSchema,
      answers: { 200: pageOf("events", auditEventSchema) },
    },
  ];
}

const keys: Operation[] = [
  ...accountOperations("/api", "caller"),
  { route: "DELETE /api/keys/self", summary: "Revoke the calling key", auth: "key", answers: { 200: success } },
  {
    route: "POST /api/keys/leaked",
    summary: "Report found keys, revoking those that exist",
    auth: "none",
    body: leakReportSchema,
    answers: { 202: z.object({ accepted: z.literal(true) }) },
  },
];

const verification: Operation[] = [
  {
    route: "POST /api/verify",
    summary: "Verify a key for another backend",
    auth: "service",
    body: verifyRequestSchema,
    answers: { 200: verifyResultSchema },
  },
  {
    route: "GET /api/auth/forward",
    summary: "Answer a gateway's subrequest, by any method, in X-Keyward-* headers",
    auth: "key",
    query: forwardQuerySchema.partial(),
    answers: { 200: null },
  },
];

const accounts: Operation[] = [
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

const cliLogin: Operation[] = [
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

const admin: Operation[] = [
  {
    route: "GET /api/admin/accounts",
    summary: "Search accounts",
    auth: "admin",
    query: accountQuerySchema,
    answers: { 200: pageOf("accounts", accountViewSchema) },
  },
  {
    route: "POST /api/admin/accounts",
    summary: "Create a service account",
    auth: "admin",
    body: serviceAccountSchema,
    answers: { 201: accountViewSchema },
  },
  {
    route: "GET /api/admin/accounts/{id}",
    summary: "Read an account",
    auth: "admin",
    answers: { 200: accountViewSchema },
  },
  {
    route: "PATCH /api/admin/accounts/{id}",
    summary: "Set an account's plan, or suspend it",
    auth: "admin",
    body: accountChangesSchema,
    answers: { 200: accountViewSchema },
  },
  {
    route: "GET /api/admin/accounts/{id}/usage",
    summary: "Count all of an account's requests",
    auth: "admin",
    query: usageQuerySchema,
    answers: { 200: usageSchema },
  },
  ...accountOperations("/api/admin/accounts/{id}", "admin"),
  {
    route: "GET /api/admin/webhooks",
    summary: "List webhooks",
    auth: "admin",
    answers: { 200: z.object({ webhooks: z.array(webhookSchema) }) },
  },
  {
    route: "POST /api/admin/webhooks",
    summary: "Add a webhook",
    auth: "admin",
    body: newWebhookSchema,
    answers: { 201: webhookSchema.extend({ secret: z.string() }) },
  },
  { route: "DELETE /api/admin/webhooks/{id}", summary: "Remove a webhook", auth: "admin", answers: { 200: success } },
  {
    route: "GET /api/admin/webhooks/{id}/deliveries",
    summary: "Read the delivery log",
    auth: "admin",
    query: deliveryQuerySchema,
    answers: { 200: pageOf("deliveries", deliverySchema) },
  },
  {
    route: "POST /api/admin/webhooks/{id}/deliveries/{deliveryId}/resend",
    summary: "Send an event again",
    auth: "admin",
    answers: { 202: success },
  },
];

const compatible: Operation[] = [
  { route: "GET /me", summary: "Who is calling", auth: "caller", answers: { 200: meSchema } },
  { route: "GET /me/keys", summary: "List keys", auth: "user", answers: { 200: z.array(meKeySchema) } },
  {
    route: "POST /me/keys",
    summary: "Create a key",
    auth: "user",
    body: newMeKeySchema,
    answers: { 201: meKeySchema.extend({ plaintext: z.string() }) },
  },
  { route: "DELETE /me/keys/{id}", summary: "Revoke a key", auth: "user", answers: { 200: ok } },
  {
    route: "GET /me/api-keys",
    summary: "List unrevoked keys",
    auth: "caller",
    answers: { 200: ok.extend({ items: z.array(itemSchema) }) },
    error: nestedErrorSchema,
  },
  {
    route: "POST /me/api-keys",
    summary: "Create a key",
    auth: "caller",
    body: newItemSchema,
    answers: { 201: issuedItemSchema },
    error: nestedErrorSchema,
  },
  {
    route: "DELETE /me/api-keys/{id}",
    summary: "Revoke a key",
    auth: "caller",
    answers: { 200: ok },
    error: nestedErrorSchema,
  },
];

// Their own specifications define these bodies.
const standard = z.looseObject({});
const oauthError = z
  .looseObject({ error: z.string(), error_description: z.string().optional() })
  .meta({ id: "OAuthError" });

const mcp: Operation[] = [
  {
    route: "POST /mcp",
    summary: "MCP over Streamable HTTP, with a key or an OAuth access token",
    auth: "key",
    body: standard,
    answers: { 200: standard, 202: null },
    error: standard,
  },
  {
    route: "POST /api/mcp",
    summary: "The same as /mcp",
    auth: "key",
    body: standard,
    answers: { 200: standard, 202: null },
    error: standard,
  },
  {
    route: "GET /.well-known/oauth-protected-resource",
    summary: "Resource metadata (RFC 9728), also under /mcp and /api/mcp",
    auth: "none",
    answers: { 200: standard },
  },
  {
    route: "GET /.well-known/oauth-authorization-server",
    summary: "Authorization server metadata (RFC 8414)",
    auth: "none",
    answers: { 200: standard },
  },
  {
    route: "GET /oauth/authorize",
    summary: "Begin the authorization code flow, with PKCE",
    auth: "none",
    answers: { 303: null },
    error: oauthError,
  },
  {
    route: "POST /oauth/token",
    summary: "Exchange a code or a refresh token (form-encoded)",
    auth: "none",
    answers: { 200: standard },
    error: oauthError,
  },
  {
    route: "POST /oauth/revoke",
    summary: "Revoke a token (RFC 7009, form-encoded)",
    auth: "none",
    answers: { 200: null },
    error: oauthError,
  },
  {
    route: "POST /oauth/register",
    summary: "Register a public client (RFC 7591)",
    auth: "none",
    body: standard,
    answers: { 201: standard },
    error: oauthError,
  },
];

const operating: Operation[] = [
  {
    route: "GET /health",
    summary: "Whether this instance can serve",
    auth: "none",
    answers: { 200: z.object({ status: z.literal("ok") }) },
  },
  { route: "GET /metrics", summary: "Prometheus metrics", auth: "service", answers: { 200: null } },
  { route: "POST /api/jobs", summary: "Run the background jobs once", auth: "service", answers: { 200: success } },
  {
    route: "GET /api/jobs",
    summary: "The same, for schedulers that can only send GET",
    auth: "service",
    answers: { 200: success },
  },
  { route: "GET /api/openapi.json", summary: "This document", auth: "none", answers: { 200: standard } },
];

/** Every route, by tag. A test fails when one is missing, and every response in the tests is checked against it. */
export const OPERATIONS: Record<string, Operation[]> = {
  Keys: keys,
  Verification: verification,
  Accounts: accounts,
  "CLI login": cliLogin,
  Admin: admin,
  "Compatible surfaces": compatible,
  "MCP and OAuth": mcp,
  Operating: operating,
};
