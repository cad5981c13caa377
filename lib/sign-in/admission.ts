// Who may sign up, by SIGN_UP.

import { eq } from "drizzle-orm";
import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { countAttempt } from "@/lib/db/throttle";
import { findOffer, LIFETIME_DAYS, type Offer } from "@/lib/teams/invitations";
import { throttles } from "@/supabase/schema/throttles";

export const invitationTokenSchema = z
  .string()
  .max(100)
  .optional()
  .describe("The token of a team's invitation, where sign-up needs one.");

export function signUpClosed(): ApiError {
  const isByInvitation = settings().SIGN_UP === "invited";
  return new ApiError(
    "sign_up_closed",
    isByInvitation
      ? "You need an invitation to sign up. Ask a member of your team for one."
      : "We are not taking new accounts.",
  );
}

/** The invitation that admits a newcomer. Undefined if none does, or none can. */
export async function admittingOffer(token: string | undefined): Promise<Offer | undefined> {
  return settings().SIGN_UP === "invited" && token ? findOffer(token) : undefined;
}

function claimOn({ id }: Offer): string {
  return `sign-ups by ${id}`;
}

/** An invitation that names no email admits one newcomer, and not any number. */
async function claim(offer: Offer | undefined): Promise<Offer> {
  if (!offer || offer.email) throw signUpClosed();
  const { attempts } = await query((db) => countAttempt(db, claimOn(offer), LIFETIME_DAYS * 86_400));
  if (attempts > 1) throw signUpClosed();
  return offer;
}

/** A sign-up that is refused, as for a weak password, leaves the invitation as it was. */
export async function admitEmail<T>(email: string, token: string | undefined, register: () => Promise<T>): Promise<T> {
  if (settings().SIGN_UP === "open") return register();
  const offer = await admittingOffer(token);
  if (offer?.email === email) return register();
  const claimed = await claim(offer);
  return register().catch(async (error) => {
    await query((db) => db.delete(throttles).where(eq(throttles.bucket, claimOn(claimed))));
    throw error;
  });
}

export async function admitWallet(token: string | undefined): Promise<void> {
  if (settings().SIGN_UP !== "open") await claim(await admittingOffer(token));
}
