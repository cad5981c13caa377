import type { Session } from "@supabase/supabase-js";
import { accountOfUser } from "@/lib/accounts/account";
import { LINK_SPENT, SUSPENDED } from "@/lib/auth/auth-refusals";
import { endSupabaseSession } from "@/lib/auth/supabase";
import { askAuth } from "@/lib/auth/supabase-client";
import { endWalletSession } from "@/lib/auth/wallet-session";
import { ApiError } from "@/lib/base/errors";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";
import { originOf } from "@/lib/http/origin";

export type LinkType = "signup" | "recovery" | "email_change" | "provider";

/** What a visitor brings from Auth: a token hash from Keyward's mail templates, or else a code. */
export type Proof = { tokenHash: string; type: Exclude<LinkType, "provider"> } | { code: string };

/** Where Auth sends people back to. It is the one redirect that a project has to allow. */
export function landingUrl({ headers }: Exchange, type: LinkType): string {
  return `${originOf(headers)}/auth/confirm?type=${type}`;
}

/** The last step of every way in through Auth. Embedded Auth lets banned users in, and no Auth knows of suspensions. */
export async function admitSession(exchange: Exchange, { user }: Session): Promise<void> {
  const account = await accountOfUser(user.id);
  if (account && !account.blocked) return endWalletSession(exchange.cookies);
  await endSupabaseSession(exchange);
  throw new ApiError("invalid_credentials", SUSPENDED);
}

/** Signs in by a proof, which works once. */
export async function redeem(exchange: Exchange, proof: Proof): Promise<void> {
  await throttle("mail link", exchange.ip);
  if (!/^[\w-]{1,200}$/.test("code" in proof ? proof.code : proof.tokenHash)) throw new ApiError("expired", LINK_SPENT);
  const { data } =
    "code" in proof
      ? await askAuth(exchange, (auth) => auth.exchangeCodeForSession(proof.code))
      : await askAuth(exchange, (auth) => auth.verifyOtp({ token_hash: proof.tokenHash, type: proof.type }));
  if (!data.session) throw new ApiError("expired", LINK_SPENT);
  await admitSession(exchange, data.session);
}
