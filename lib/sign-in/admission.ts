// Who may sign up, according to the setting SIGN_UP.

import type { Session } from "@supabase/supabase-js";
import { eq } from "drizzle-orm";
import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { countAttempt } from "@/lib/db/throttle";
import { findOffer, isMeantFor, LIFETIME_DAYS, type Offer } from "@/lib/teams/invitations";
import { throttles } from "@/supabase/schema/throttles";
import { noteNewcomer, removeUnconfirmedNewcomer } from "./invited-newcomers";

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

/** The invitation with this token, if sign-up is by invitation and the invitation is still good. */
export async function admittingOffer(token: string | undefined): Promise<Offer | undefined> {
  return settings().SIGN_UP === "invited" && token ? findOffer(token) : undefined;
}

/** The name of the row in `throttles` that counts an invitation's sign-ups. */
function signUpCounterOf({ id }: Offer): string {
  return `sign-ups by ${id}`;
}

/**
 * An invitation that names no email lets one person sign up. This reserves it, or throws. If the person who reserved it
 * before never confirmed their email, their user is deleted and this one takes it over.
 */
async function reserveInvitation(offer: Offer | undefined): Promise<void> {
  if (!offer || offer.email) throw signUpClosed();
  const { attempts } = await query((db) => countAttempt(db, signUpCounterOf(offer), LIFETIME_DAYS * 86_400));
  if (attempts > 1 && !(await removeUnconfirmedNewcomer(offer)))
    throw new ApiError(
      "sign_up_closed",
      "This invitation has already been used to sign up. Sign in, or ask for a new one.",
    );
}

async function releaseInvitation(offer: Offer): Promise<void> {
  await query((db) => db.delete(throttles).where(eq(throttles.bucket, signUpCounterOf(offer))));
}

/**
 * What a sign-up with Auth gave. `session` is null until the email is confirmed. `newUserId` is undefined if the email
 * already had a user.
 */
export type Registration = { session: Session | null; newUserId: string | undefined };

/**
 * Calls `register` if this email may sign up, with the invitation `token` if there is one. A sign-up that makes no
 * user, as for a weak password or a known email, does not use the invitation up.
 */
export async function admitEmail(
  email: string,
  token: string | undefined,
  register: () => Promise<Registration>,
): Promise<Registration> {
  const { SIGN_UP } = settings();
  if (SIGN_UP === "closed") throw signUpClosed();
  const offer = token ? await findOffer(token) : undefined;
  const needsReservation = SIGN_UP === "invited" && offer?.email !== email;
  if (needsReservation) await reserveInvitation(offer);
  if (!offer || !token) return register();

  const { session, newUserId } = await register().catch(async (error) => {
    if (needsReservation) await releaseInvitation(offer);
    throw error;
  });
  if (session) return { session, newUserId };
  if (needsReservation && !newUserId) await releaseInvitation(offer);
  if (isMeantFor(offer, { email }))
    await noteNewcomer(offer, token, email, needsReservation && newUserId !== undefined);
  return { session, newUserId };
}

/** Throws unless a new wallet may sign up. A wallet has no email, so only an invitation that names none will do. */
export async function admitWallet(token: string | undefined): Promise<void> {
  if (settings().SIGN_UP !== "open") await reserveInvitation(await admittingOffer(token));
}
