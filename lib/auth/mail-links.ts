import { ApiError } from "@/lib/http/errors";
import type { Exchange } from "@/lib/http/exchange";
import { throttle } from "@/lib/throttle/throttle";
import { authFailure, mailLanding } from "./password";
import { askAuth, authClient } from "./supabase-client";

/** What a link in Auth's mail carries: a token hash from Keyward's templates, or a code from Supabase's default ones. */
export type MailProof = { tokenHash: string; type: "signup" | "recovery" } | { code: string };

/** Answers the same for known and unknown addresses. */
export async function requestPasswordReset(exchange: Exchange, email: string): Promise<void> {
  await throttle("password reset", exchange.ip);
  await throttle("password reset", email);
  await askAuth(authClient(exchange).resetPasswordForEmail(email, { redirectTo: `${mailLanding()}?type=recovery` }));
}

function linkSpent(): ApiError {
  return new ApiError("expired", "This link has expired or was already used. Ask for a new one.");
}

/** Signs in by a link, which works once. */
export async function redeemMailLink(exchange: Exchange, proof: MailProof): Promise<void> {
  await throttle("mail link", exchange.ip);
  if (!/^[\w-]{1,200}$/.test("code" in proof ? proof.code : proof.tokenHash)) throw linkSpent();
  const auth = authClient(exchange);
  const { data } = await askAuth<Awaited<ReturnType<typeof auth.verifyOtp>>>(
    "code" in proof
      ? auth.exchangeCodeForSession(proof.code)
      : auth.verifyOtp({ token_hash: proof.tokenHash, type: proof.type }),
  );
  if (!data.session) throw linkSpent();
}

/** Sets the signed-in user's password and ends their other sessions. Keys are not affected. */
export async function changePassword(exchange: Exchange, password: string): Promise<void> {
  const auth = authClient(exchange);
  const { error } = await askAuth(auth.updateUser({ password }));
  if (error?.name === "AuthSessionMissingError") throw linkSpent();
  if (error && error.code !== "same_password") throw authFailure(error);
  await askAuth(auth.signOut({ scope: "others" }));
}
