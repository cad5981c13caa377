// What the ways of signing in through Supabase Auth have in common, once a visitor arrives with a link or a code.
import type { Session } from "@supabase/supabase-js";
import { sql } from "drizzle-orm";
import { accountOfUser } from "@/lib/accounts/account";
import { LINK_SPENT, SUSPENDED } from "@/lib/auth/auth-refusals";
import { endPortalSession } from "@/lib/auth/portal-session";
import { endSupabaseSession } from "@/lib/auth/supabase";
import { callAuthOrThrow } from "@/lib/auth/supabase-client";
import { endWalletSession } from "@/lib/auth/wallet-session";
import { ApiError } from "@/lib/base/errors";
import { query } from "@/lib/db/client";
import { throttle } from "@/lib/db/throttle";
import { headerJar } from "@/lib/http/cookies";
import type { Exchange } from "@/lib/http/exchange";
import { originOf } from "@/lib/http/origin";
import {
  describeAuthTables,
  findLinkOwner,
  forgetPassword,
  isUnconfirmed,
  isWellFormedToken,
  type LinkOwner,
  type MailLink,
  type MailLinkType,
} from "./auth-tables";
import { noteMailCheck } from "./mail-checks";

/** What a visitor signs in with: the token of a link from Keyward's mail templates, or a code from Auth's redirect. */
export type Proof = MailLink | { code: string };

/**
 * Hosted Auth derives a link's token from a short code, and looking a link up shows whether a guess is right. So
 * look-ups get a fifth of the usual attempts.
 */
const LOOK_UP_ATTEMPTS_FACTOR = 1 / 5;

/** Where Auth sends people back to. It is the one redirect that a project has to allow. */
export function landingUrl({ headers }: Exchange, type: MailLinkType | "provider"): string {
  return `${originOf(headers)}/auth/confirm?type=${type}`;
}

export function linkSpent(): ApiError {
  return new ApiError("expired", LINK_SPENT);
}

/** A copy of the request whose cookies start empty and are never sent, for a session that the browser must not get. */
export function withSeparateCookies(exchange: Exchange): Exchange {
  return { ...exchange, cookies: headerJar(new Headers(), new Headers()) };
}

/** As `findLinkOwner`, for a page that says what its link is for. It also returns undefined after too many look-ups. */
export async function lookAtLink({ ip }: Exchange, link: MailLink): Promise<LinkOwner | null | undefined> {
  const tables = await query(describeAuthTables);
  try {
    if (tables.isHosted) await throttle("look at a link", ip, LOOK_UP_ATTEMPTS_FACTOR);
  } catch (error) {
    if (error instanceof ApiError && error.code === "rate_limited") return undefined;
    throw error;
  }
  return findLinkOwner(link, tables);
}

/**
 * The last step of every sign-in through Auth. It refuses a blocked account, because embedded Auth lets banned users
 * in, and no Auth knows about Keyward's suspensions.
 */
export async function finishSignIn(exchange: Exchange, { user }: Session): Promise<void> {
  const account = await accountOfUser(user.id);
  if (!account || account.blocked) {
    await endSupabaseSession(exchange);
    throw new ApiError("invalid_credentials", SUSPENDED);
  }
  // A wallet or portal session would keep this browser in another account than the one that has just signed in.
  await endWalletSession(exchange.cookies);
  await endPortalSession(exchange.cookies);
}

/**
 * Signs in with a link or a code, each of which works once.
 *
 * Opening any link also confirms its email. That would switch on the password of whoever signed that email up, who may
 * be a stranger. So an unconfirmed user's password is removed first, unless `keepsPassword` says that this visitor
 * chose it.
 */
export async function signInWithProof(
  exchange: Exchange,
  proof: Proof,
  keepsPassword: (owner: LinkOwner) => boolean = () => false,
): Promise<Session> {
  await throttle("mail link", exchange.ip);
  if (!isWellFormedToken("code" in proof ? proof.code : proof.tokenHash)) throw linkSpent();
  const owner = "code" in proof ? undefined : await findLinkOwner(proof);
  if (owner === null) throw linkSpent();
  if (owner && (await accountOfUser(owner.id))?.blocked) throw new ApiError("invalid_credentials", SUSPENDED);
  if (owner && !keepsPassword(owner)) await forgetPassword(sql`id = ${owner.id} and ${isUnconfirmed}`);
  const { data } =
    "code" in proof
      ? await callAuthOrThrow(exchange, (auth) => auth.exchangeCodeForSession(proof.code))
      : await callAuthOrThrow(exchange, (auth) => auth.verifyOtp({ token_hash: proof.tokenHash, type: proof.type }));
  if (!data.session) throw linkSpent();
  if ("type" in proof && proof.type === "signup") await noteMailCheck("sign-up template", true);
  await finishSignIn(exchange, data.session);
  return data.session;
}
