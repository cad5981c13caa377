// People who signed up from an invitation, and had to confirm their email before they could accept it.

import { and, eq, sql } from "drizzle-orm";
import { hasEmail } from "@/lib/accounts/account";
import { log } from "@/lib/base/log";
import { sealForServer, unsealForServer } from "@/lib/base/seal";
import { query } from "@/lib/db/client";
import { findOffer, type Offer } from "@/lib/teams/invitations";
import { invitationSignUps } from "@/supabase/schema/invitation-sign-ups";
import { teamInvitations, teamMembers } from "@/supabase/schema/teams";
import { isUnconfirmed } from "./auth-tables";

const PURPOSE = "invitation of a sign-up";

/**
 * Records that this email signed up from the invitation. It does so only for an unconfirmed user, so that a stranger
 * who signs a known email up cannot put an invitation on its owner's page. `isAdmitted` means that the sign-up used the
 * invitation up.
 */
export async function noteNewcomer(offer: Offer, token: string, email: string, isAdmitted: boolean): Promise<void> {
  const sealedToken = await sealForServer(token, PURPOSE);
  await query((db) =>
    db.execute(sql`
      insert into ${invitationSignUps} (invitation_id, user_id, sealed_token, is_admitted)
      select invitation.id, newcomer.id, ${sealedToken}, ${isAdmitted}
      from ${teamInvitations} invitation, (select id from auth.users where ${hasEmail(email)} and ${isUnconfirmed}) newcomer
      where invitation.id = ${offer.id}
      on conflict do nothing`),
  );
}

/**
 * Deletes the user whom this invitation admitted, if they never confirmed their email. Otherwise they could do so later,
 * and one invitation would make any number of accounts. Returns whether there was one.
 */
export async function removeUnconfirmedNewcomer({ id }: Offer): Promise<boolean> {
  const removed = await query((db) =>
    db.execute(sql`delete from auth.users where ${isUnconfirmed}
      and id in (select user_id from ${invitationSignUps} where invitation_id = ${id} and is_admitted) returning id`),
  ).catch((error) => log().warn({ error }, "the database would not delete a user who never confirmed their email"));
  return Boolean(removed?.length);
}

/** The invitation that this user signed up from, while they can still accept it. */
export async function invitationAwaiting(userId: string): Promise<{ team: string; path: string } | undefined> {
  const rows = await query((db) =>
    db
      .select({ sealedToken: invitationSignUps.sealedToken })
      .from(invitationSignUps)
      .innerJoin(teamInvitations, eq(teamInvitations.id, invitationSignUps.invitationId))
      .where(
        and(
          eq(invitationSignUps.userId, userId),
          sql`not exists (select from ${teamMembers} where team_id = ${teamInvitations.teamId} and account_id = ${userId})`,
        ),
      )
      .limit(5),
  );
  for (const { sealedToken } of rows) {
    const token = (await unsealForServer(sealedToken, PURPOSE))?.text;
    const offer = token && (await findOffer(token));
    if (offer) return { team: offer.team, path: `/invite?token=${token}` };
  }
  return undefined;
}
