// A CLI starts a login with a random token, and polls. A user approves it in a browser, which makes a key. The next poll
// collects that key.
import { hash } from "node:crypto";
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { z } from "zod";
import { type Actor, outsideActor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { seal, unseal } from "@/lib/base/seal";
import { accountTransaction, query, transaction } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { originOf } from "@/lib/http/origin";
import { createKeyIn } from "@/lib/keys/create";
import { revokeToMakeRoom } from "@/lib/keys/revoke";
import { releaseKey } from "@/lib/keys/update";
import { findKey } from "@/lib/verification/find";
import { cliLogins } from "@/supabase/schema/cli-logins";
import { keys } from "@/supabase/schema/keys";
import { loginCode, type loginOptionsSchema, sealingKey, tokenHash } from "./token";

/** A CLI polls every second or two, so polls get this many times the allowance of other attempts. */
const POLL_ATTEMPTS_FACTOR = 20;

export type PendingLogin = { code: string; device: string | null; ip: string | null; createdAt: string };
export type PollResult =
  { status: "pending" } | { status: "ready"; apiKey: string } | { status: "expired"; reason?: "denied" };

function isLive(token: string): SQL | undefined {
  return and(eq(cliLogins.tokenHash, tokenHash(token)), sql`${cliLogins.expiresAt} > now()`);
}

function isUndecided(token: string): SQL | undefined {
  return and(isLive(token), sql`not denied and sealed_key is null`);
}

function loginGone(): ApiError {
  return new ApiError("expired", "Session expired or already used");
}

export async function startLogin(
  exchange: Exchange,
  token: string,
  options: z.output<typeof loginOptionsSchema>,
): Promise<{ expiresAt: string; code: string; url: string }> {
  await throttle("CLI login", exchange.ip);
  const login = {
    tokenHash: tokenHash(token),
    device: options.device || null,
    pollChallenge: options.pollChallenge,
    replacesKeyId: options.replaces ? (await findKey(options.replaces))?.id : undefined,
    ip: exchange.ip,
  };
  const [started] = await query((db) =>
    db
      .insert(cliLogins)
      .values({ ...login, expiresAt: sql`now() + interval '5 minutes'` })
      .onConflictDoNothing()
      .returning(),
  );
  if (!started) throw new ApiError("conflict", "Session already exists");
  return {
    expiresAt: started.expiresAt.toISOString(),
    code: loginCode(token),
    url: `${originOf(exchange.headers)}/auth/cli`,
  };
}

export async function findPendingLogin(token: string): Promise<PendingLogin | undefined> {
  const [login] = await query((db) => db.select().from(cliLogins).where(isUndecided(token)));
  return (
    login && { code: loginCode(token), device: login.device, ip: login.ip, createdAt: login.createdAt.toISOString() }
  );
}

/**
 * Creates the login's key, which expires with the login unless the CLI collects it. If the account has as many keys as
 * it may, the key that this login replaces is revoked to make room. With no such key, this throws and the login stays
 * pending.
 */
export function approveLogin(actor: Actor, token: string): Promise<void> {
  return accountTransaction(actor.accountId, async (tx) => {
    const [login] = await tx.select().from(cliLogins).where(isUndecided(token)).for("update");
    if (!login) throw loginGone();
    if (login.replacesKeyId) await revokeToMakeRoom(tx, actor, login.replacesKeyId);
    const { key, plaintext } = await createKeyIn(tx, actor, {
      name: "CLI (browser login)",
      device: login.device,
      expiresAt: login.expiresAt,
    });
    const sealedKey = await seal(plaintext, sealingKey(token));
    await tx.update(cliLogins).set({ keyId: key.id, sealedKey }).where(eq(cliLogins.tokenHash, login.tokenHash));
  });
}

export async function denyLogin(token: string): Promise<void> {
  const denied = await query((db) => db.update(cliLogins).set({ denied: true }).where(isUndecided(token)).returning());
  if (denied.length === 0) throw loginGone();
}

/** Hands the key to the CLI. Only the poll that deletes the login's row gets it, however many run at once. */
function collect(exchange: Exchange, token: string): Promise<PollResult> {
  return transaction(async (tx) => {
    const [login] = await tx.delete(cliLogins).where(isLive(token)).returning();
    if (!login?.keyId || !login.sealedKey) return { status: "expired" };
    const [key] = await tx.select({ accountId: keys.accountId }).from(keys).where(eq(keys.id, login.keyId));
    const released =
      key && (await releaseKey(tx, outsideActor(key.accountId, "CLI", exchange), login.keyId, login.expiresAt));
    return released
      ? { status: "ready", apiKey: await unseal(login.sealedKey, sealingKey(token)) }
      : { status: "expired" };
  });
}

export async function pollLogin(exchange: Exchange, token: string, verifier: string | null): Promise<PollResult> {
  await throttle("CLI poll", exchange.ip, POLL_ATTEMPTS_FACTOR);
  const [login] = await query((db) => db.select().from(cliLogins).where(isLive(token)));
  if (!login) return { status: "expired" };
  if (login.pollChallenge && (verifier === null || hash("sha256", verifier, "base64url") !== login.pollChallenge)) {
    throw new ApiError("bad_verifier", "X-Poll-Verifier is missing, or does not match this login's pollChallenge");
  }
  if (login.denied) return { status: "expired", reason: "denied" };
  return login.sealedKey ? collect(exchange, token) : { status: "pending" };
}
