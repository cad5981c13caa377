import { hash, randomBytes } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { checksum } from "ox/Address";
import { fromString } from "ox/Hex";
import { getSignPayload } from "ox/PersonalMessage";
import { recoverAddress } from "ox/Secp256k1";
import { fromHex } from "ox/Signature";
import { createMessage, parseMessage } from "ox/Siwe";
import { z } from "zod";
import { accountOfSubject, findSubject } from "@/lib/accounts/account";
import { startWalletSession } from "@/lib/auth/wallet-session";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { originOf, requireOwnOrigin } from "@/lib/http/origin";
import { walletNonces } from "@/supabase/schema/wallets";
import { admitWallet, invitationTokenSchema } from "./admission";

const NONCE_LIFETIME_MS = 5 * 60_000;

const addressSchema = z
  .string()
  .regex(/^0x[\da-fA-F]{40}$/, "must be 0x and 40 hex digits")
  .transform((text) => checksum(text.toLowerCase()));

export const nonceRequestSchema = z.object({ address: addressSchema });
export const nonceSchema = z.object({ nonce: z.string(), message: z.string(), expiresAt: z.iso.datetime() });
export const signedMessageSchema = z.object({
  address: addressSchema,
  message: z.string(),
  signature: z.string(),
  invitation: invitationTokenSchema,
});
export const walletUserSchema = z.object({ user: z.object({ id: z.uuid(), address: z.string() }) });

export function requireWalletSignIn(): void {
  if (!settings().WALLET_SIGN_IN) throw new ApiError("not_found", "wallet sign-in is switched off; see WALLET_SIGN_IN");
}

export async function issueNonce(
  exchange: Exchange,
  { address }: z.output<typeof nonceRequestSchema>,
): Promise<z.output<typeof nonceSchema>> {
  await throttle("wallet nonce", exchange.ip);
  const uri = originOf(exchange.headers);
  const nonce = randomBytes(16).toString("hex");
  const expiresAt = new Date(Date.now() + NONCE_LIFETIME_MS);
  const statement = "Sign in to manage your API keys.";
  const message = createMessage({
    address,
    chainId: 1,
    domain: new URL(uri).host,
    uri,
    nonce,
    statement,
    version: "1",
    expirationTime: expiresAt,
  });
  await query((db) => db.insert(walletNonces).values({ messageHash: hash("sha256", message), expiresAt }));
  return { nonce, message, expiresAt: expiresAt.toISOString() };
}

function signatureInvalid(): ApiError {
  return new ApiError(
    "signature_invalid",
    "the signature is not this address's, or the message is not the one that was issued",
  );
}

function signerOf(message: string, signature: string): string | undefined {
  try {
    const parts = fromHex(signature as `0x${string}`);
    return recoverAddress({ payload: getSignPayload(fromString(message)), signature: parts });
  } catch {
    return undefined;
  }
}

/** Uses the message up, or throws. One conditional update does it, so of two racing sign-ins exactly one wins. */
async function spendNonce(message: string, claimedExpiry: Date | undefined): Promise<void> {
  const issued = eq(walletNonces.messageHash, hash("sha256", message));
  const spent = await query((db) =>
    db.update(walletNonces).set({ used: true }).where(and(issued, sql`not used and expires_at > now()`)).returning(),
  );
  if (spent.length > 0) return;
  const [known] = await query((db) => db.select().from(walletNonces).where(issued));
  if (known?.used) throw new ApiError("nonce_used", "this message has already been used; ask for a new one");
  if (known || (claimedExpiry && claimedExpiry < new Date()))
    throw new ApiError("nonce_expired", "this message has expired; ask for a new one");
  throw signatureInvalid();
}

/**
 * Signs in with a message that an ordinary wallet signed. A contract wallet is refused, since only a blockchain could
 * check its signature.
 */
export async function signInWithWallet(
  exchange: Exchange,
  signed: z.output<typeof signedMessageSchema>,
): Promise<z.output<typeof walletUserSchema>> {
  requireOwnOrigin(exchange.headers);
  await throttle("wallet sign-in", exchange.ip);
  const { address, message } = signed;
  // A long message is not parsed, because the parser's regular expressions would be slow on it.
  const fields = message.length <= 2000 ? parseMessage(message) : {};
  const namedAddresses = [signerOf(message, signed.signature), fields.address];
  if (!namedAddresses.every((other) => other?.toLowerCase() === address.toLowerCase())) throw signatureInvalid();
  await spendNonce(message, fields.expirationTime);
  if (!(await findSubject("wallet", address.toLowerCase()))) await admitWallet(signed.invitation);
  const account = await accountOfSubject("wallet", address.toLowerCase(), address);
  if (!account || account.blocked) throw new ApiError("invalid_credentials", "this account is suspended");
  await startWalletSession(exchange.cookies, account.id);
  return { user: { id: account.id, address } };
}
