import { z } from "zod";
import { toRefusal } from "@/lib/auth/auth-refusals";
import { findSupabaseSession } from "@/lib/auth/supabase";
import { callAuthOrThrow } from "@/lib/auth/supabase-client";
import { throttle } from "@/lib/db/throttle";
import type { Exchange } from "@/lib/http/exchange";

/** A code has only a million values, so an account gets a third of the usual attempts. */
const ATTEMPTS_FACTOR = 1 / 3;

export const secondFactorSchema = z.object({
  factorId: z.guid(),
  code: z
    .string()
    .overwrite((text) => text.replace(/[\s-]/g, ""))
    .regex(/^\d{6}$/, "must be the 6 digits from your authenticator app"),
});

export type SecondFactor = z.output<typeof secondFactorSchema>;

/** Checks a code from the user's authenticator app. The session in the cookie then counts as signed in. */
export async function passSecondFactor(exchange: Exchange, given: SecondFactor): Promise<void> {
  await throttle("code", exchange.ip);
  const session = await findSupabaseSession(exchange);
  if (!session) throw toRefusal({ code: "session_not_found", message: "" });
  if (session.missingFactors.length === 0) return;
  await throttle("code", session.account.id, ATTEMPTS_FACTOR);
  await callAuthOrThrow(exchange, (auth) => auth.mfa.challengeAndVerify(given));
}
