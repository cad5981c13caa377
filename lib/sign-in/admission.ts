// Who may sign up, by SIGN_UP.
import { z } from "zod";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { countAttempt } from "@/lib/db/throttle";
import { addressInvitation, findOffer, LIFETIME_DAYS, type Offer } from "@/lib/teams/invitations";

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

/** An invitation that names no email becomes this one's, so that it admits one person and not any number. */
export async function admitEmail<T>(email: string, token: string | undefined, register: () => Promise<T>): Promise<T> {
  if (settings().SIGN_UP === "open") return register();
  const offer = await admittingOffer(token);
  if (offer?.email === email) return register();
  if (!offer || !(await addressInvitation(offer.id, null, email))) throw signUpClosed();
  return register().catch(async (error) => {
    if (error.status < 500) await addressInvitation(offer.id, email, null);
    throw error;
  });
}

export async function admitWallet(token: string | undefined): Promise<void> {
  if (settings().SIGN_UP === "open") return;
  const offer = await admittingOffer(token);
  if (!offer || offer.email) throw signUpClosed();
  const { attempts } = await query((db) => countAttempt(db, `wallets by ${offer.id}`, LIFETIME_DAYS * 86_400));
  if (attempts > 1) throw signUpClosed();
}
