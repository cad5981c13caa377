import type { Session } from "@supabase/supabase-js";
import { sql } from "drizzle-orm";
import { accountOfUser } from "@/lib/accounts/account";
import { LINK_SPENT, SUSPENDED } from "@/lib/auth/auth-refusals";
import { endPortalSession } from "@/lib/auth/portal-session";
import { endSupabaseSession } from "@/lib/auth/supabase";
import { askAuth } from "@/lib/auth/supabase-client";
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

/** What a visitor brings from Auth: a link from Keyward's mail templates, or else a code. */
export type Proof = MailLink | { code: string };

/** A project's tokens come from short codes, and a look tells whether a guess is right. It gets a fifth of the usual attempts. */
const LOOKS_SHARE = 1 / 5;

/** Where Auth sends people back to. It is the one redirect that a project has to allow. */
export function landingUrl({ headers }: Exchange, type: MailLinkType | "provider"): string {
  return `${originOf(headers)}/auth/confirm?type=${type}`;
}

export function linkSpent(): ApiError {
  return new ApiError("expired", LINK_SPENT);
}

/** The same request with empty cookies that go nowhere, for a session that the browser must not get. */
export function apartFrom(exchange: Exchange): Exchange {
  return { ...exchange, cookies: headerJar(new Headers(), new Headers()) };
}

/** As `findLinkOwner`, for a page to say what its link is for. Undefined also after too many looks. */
export async function lookAtLink({ ip }: Exchange, link: MailLink): Promise<LinkOwner | null | undefined> {
  const tables = await query(describeAuthTables);
  try {
    if (tables.isHosted) await throttle("look at a link", ip, LOOKS_SHARE);
  } catch (error) {
    if (error instanceof ApiError && error.code === "rate_limited") return undefined;
    throw error;
  }
  return findLinkOwner(link, tables);
}

/** The last step of every way in through Auth. Embedded Auth lets banned users in, and no Auth knows of suspensions. */
export async function admitSession(exchange: Exchange, { user }: Session): Promise<void> {
  const account = await accountOfUser(user.id);
  if (!account || account.blocked) {
    await endSupabaseSession(exchange);
    throw new ApiError("invalid_credentials", SUSPENDED);
  }
  // Either would leave this browser in another account than the one that has just signed in.
  await endWalletSession(exchange.cookies);
  await endPortalSession(exchange.cookies);
}

/**
 * Signs in by a proof, which works once. Any link confirms its email, and so would switch on the password of whoever
 * signed that email up. That password is removed first, unless `keepsPassword` says that it is this visitor's own.
 */
export async function redeem(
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
      ? await askAuth(exchange, (auth) => auth.exchangeCodeForSession(proof.code))
      : await askAuth(exchange, (auth) => auth.verifyOtp({ token_hash: proof.tokenHash, type: proof.type }));
  if (!data.session) throw linkSpent();
  if ("type" in proof && proof.type === "signup") await noteMailCheck("sign-up template", true);
  await admitSession(exchange, data.session);
  return data.session;
}
