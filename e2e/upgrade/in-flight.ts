import { randomUUID } from "node:crypto";
import { expect } from "@playwright/test";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { call, cookieFrom, ok, PASSWORD, signUp } from "../support/api";
import { fillLogin } from "../support/fixtures";
import { authorization, callbackServer, decide, mcp, postForm } from "../support/oauth";

/** Tables whose rows last minutes or days. They are restored as if they had just been written. */
export const SHORT_LIVED = [
  "auth.sessions",
  "auth.refresh_tokens",
  ...["cli_logins", "throttles", "usage_batches", "oauth_grants", "oauth_records"].map((name) => `keyward.${name}`),
  ...["wallet_nonces", "wallet_sessions", "webhook_deliveries"].map((name) => `keyward.${name}`),
  ...["team_invitations", "portal_sessions", "mails"].map((name) => `keyward.${name}`),
  "keyward_jobs.job",
];

async function signedNonce(on) {
  const wallet = privateKeyToAccount(generatePrivateKey());
  const { message } = await ok("POST /auth/nonce", { body: { address: wallet.address }, on });
  return { address: wallet.address, message, signature: await wallet.signMessage({ message }) };
}

async function connectApp(page, user, on) {
  await using callback = await callbackServer();
  const client = await ok("POST /oauth/register", { body: { redirect_uris: [callback.uri] }, on });
  const flow = authorization(client.client_id, callback.uri, { resource: `${on}/mcp` });
  await page.goto(on + flow.path);
  await fillLogin(page, user.email, "Sign in", PASSWORD);
  return { client, ...(await flow.redeem((await decide(page)).get("code"), {}, on)).body };
}

/** Leaves things half done, as they are at the moment of an upgrade, and returns what it takes to finish them. */
export async function beginInFlight(page, on) {
  const user = await signUp(on);
  const sessionToken = randomUUID();
  await ok("POST /api/auth/cli", { body: { sessionToken }, on });
  await ok("POST /api/auth/cli/complete", { as: user.token, body: { sessionToken }, on });
  const walletCookie = cookieFrom(await call("POST /auth/verify", { body: await signedNonce(on), on }));
  const app = await connectApp(page, user, on);
  await ok("GET /api/me", { as: user.key, on });
  await expect.poll(async () => (await user.listKeys()).at(-1).lastUsedAt).not.toBeNull();
  const signed = await signedNonce(on);
  const refreshToken = user.session.refresh_token;
  return { appUrl: on, at: Date.now(), userId: user.id, refreshToken, sessionToken, walletCookie, signed, app };
}

export async function finishInFlight({ userId, refreshToken, sessionToken, walletCookie, signed, app }, on, authUrl) {
  const { apiKey } = await ok(`GET /api/auth/cli/poll?token=${sessionToken}`, { on });
  const session = await ok("POST /auth/v1/token?grant_type=refresh_token", {
    body: { refresh_token: refreshToken },
    headers: { "content-type": "application/json" },
    on: authUrl,
  });
  for (const as of [apiKey, session.access_token]) expect((await ok("GET /api/me", { as, on })).id).toBe(userId);
  await ok("GET /api/me", { cookie: walletCookie, on });
  await ok("POST /auth/verify", { body: signed, on });
  const grant = { grant_type: "refresh_token", client_id: app.client.client_id, refresh_token: app.refresh_token };
  const renewed = await postForm("/oauth/token", grant, on);
  for (const token of [app.access_token, renewed.body.access_token])
    expect((await mcp(token, "tools/call", { name: "whoami" }, { on })).text).toContain(userId);
}

/** A short-lived row with all of its times moved forward. */
export function movedOn(row, byMs) {
  const move = (name, value) => {
    if (["exp", "iat", "iiat"].includes(name)) return value + Math.round(byMs / 1000);
    return /^\d{4}-\d\d-\d\dT.*[+-]\d\d:\d\d$/.test(value) ? new Date(Date.parse(value) + byMs).toISOString() : value;
  };
  return JSON.parse(JSON.stringify(row), move);
}
