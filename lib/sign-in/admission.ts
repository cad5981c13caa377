// Who may sign up, by SIGN_UP.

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

/** The invitation that admits a newcomer. Undefined if none does, or none can. */
export async function admittingOffer(token: string | undefined): Promise<Offer | undefined> {
  return settings().SIGN_UP === "invited" && token ? findOffer(token) : undefined;
}

function claimOn({ id }: Offer): string {
  return `sign-ups by ${id}`;
}

/** An invitation that names no email admits one newcomer. One who never confirmed their email gives way to the next. */
async function claim(offer: Offer | undefined): Promise<void> {
  if (!offer || offer.email) throw signUpClosed();
  const { attempts } = await query((db) => countAttempt(db, claimOn(offer), LIFETIME_DAYS * 86_400));
  if (attempts > 1 && !(await removeUnconfirmedNewcomer(offer)))
    throw new ApiError(
      "sign_up_closed",
      "This invitation has already been used to sign up. Sign in, or ask for a new one.",
    );
}

async function releaseClaim(offer: Offer): Promise<void> {
  await query((db) => db.delete(throttles).where(eq(throttles.bucket, claimOn(offer))));
}

/** `session` is null while the email awaits its link. `newUserId` is undefined if the email already had a user. */
export type Registration = { session: Session | null; newUserId: string | undefined };

/** A sign-up that makes no user, as for a weak password or a known email, leaves the invitation as it was. */
export async function admitEmail(
  email: string,
  token: string | undefined,
  register: () => Promise<Registration>,
): Promise<Registration> {
  const { SIGN_UP } = settings();
  if (SIGN_UP === "closed") throw signUpClosed();
  const offer = token ? await findOffer(token) : undefined;
  const needsClaim = SIGN_UP === "invited" && offer?.email !== email;
  if (needsClaim) await claim(offer);
  if (!offer || !token) return register();

  const { session, newUserId } = await register().catch(async (error) => {
    if (needsClaim) await releaseClaim(offer);
    throw error;
  });
  if (session) return { session, newUserId };
  if (needsClaim && !newUserId) await releaseClaim(offer);
  if (isMeantFor(offer, { email })) await noteNewcomer(offer, token, email, needsClaim && newUserId !== undefined);
  return { session, newUserId };
}

export async function admitWallet(token: string | undefined): Promise<void> {
  if (settings().SIGN_UP !== "open") await claim(await admittingOffer(token));
}
