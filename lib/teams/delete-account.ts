import { eq } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { log, rootCause } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";
import { accountTransaction, type Db } from "@/lib/db/client";
import { teamSuspended } from "@/lib/keys/member";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { teamMembers } from "@/supabase/schema/teams";
import { fateOfTeam } from "./losses";
import { removeMemberIn, selectMembers } from "./members";
import { lockTeam, requireOwnSession } from "./membership";

/** A foreign key that does not cascade, or a role that may not delete users. */
const HELD_BACK = ["23503", "42501"];

async function leaveOrDelete(tx: Db, person: Actor, teamId: string): Promise<void> {
  const [team, members] = [await lockTeam(tx, teamId), await selectMembers(tx, teamId)];
  const role = members.find(({ accountId }) => accountId === person.accountId)?.role;
  if (!team || !role) return;
  const fate = fateOfTeam(members, person.accountId);
  if (fate === "deleted") {
    if (team.suspended) throw teamSuspended();
    return void (await tx.delete(accounts).where(eq(accounts.id, teamId)));
  }
  if (fate === "ownerless")
    throw new ApiError(
      "last_owner",
      `You are the only owner of ${team.name}. Make another member an owner first, or delete the team.`,
    );
  await removeMemberIn(tx, { ...person, accountId: teamId, memberId: person.accountId, role }, person.accountId);
}

/** Deletes a person's account and their Supabase user, with their keys and the teams that only they are in. All or nothing. */
export async function deleteOwnAccount(person: Actor): Promise<void> {
  if (!settings().ACCOUNT_DELETION) throw new ApiError("auth_refused", "Accounts cannot be deleted here.");
  requireOwnSession(person);
  const id = person.accountId;
  await accountTransaction(id, async (tx) => {
    const memberships = await tx
      .select()
      .from(teamMembers)
      .where(eq(teamMembers.accountId, id))
      .orderBy(teamMembers.teamId);
    for (const { teamId } of memberships) await leaveOrDelete(tx, person, teamId);
    const [deleted] = await tx.delete(accounts).where(eq(accounts.id, id)).returning();
    if (deleted?.userId) await tx.delete(authUsers).where(eq(authUsers.id, id));
  }).catch((error) => {
    if (!HELD_BACK.includes(rootCause(error).code ?? "")) throw error;
    log().warn({ error }, "the database would not delete a user");
    throw new ApiError(
      "conflict",
      "Other records still depend on your account, so nothing was deleted. Contact us to delete it.",
    );
  });
}
