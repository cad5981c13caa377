import { eq } from "drizzle-orm";
import { getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError } from "@/lib/base/errors";
import { log, rootCause } from "@/lib/base/log";
import { settings } from "@/lib/base/settings";
import { accountTransaction, type Db } from "@/lib/db/client";
import { unknownAccount } from "@/lib/keys/change";
import { teamSuspended } from "@/lib/keys/member";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { teamMembers } from "@/supabase/schema/teams";
import { fateOfTeam } from "./losses";
import { removeMemberIn, selectMembers } from "./members";
import { lockTeam, requireOwnSession } from "./membership";

/** Postgres's error codes for a foreign key that does not cascade, and for a role that may not delete users. */
const DELETE_REFUSED_CODES = ["23503", "42501"];

/**
 * Takes an account out of a team, or deletes the team if it has no other member. `actor` is the member themselves, or
 * an admin who acts on their account.
 */
async function leaveOrDelete(tx: Db, actor: Actor, teamId: string): Promise<void> {
  const memberId = actor.accountId;
  const isSelf = actor.id === memberId;
  const team = await lockTeam(tx, teamId);
  const members = await selectMembers(tx, teamId);
  const role = members.find(({ accountId }) => accountId === memberId)?.role;
  if (!team || !role) return;
  const fate = fateOfTeam(members, memberId);
  if (fate === "deleted") {
    if (team.suspended && isSelf) throw teamSuspended();
    await tx.delete(accounts).where(eq(accounts.id, teamId));
    return;
  }
  if (fate === "ownerless")
    throw new ApiError(
      "last_owner",
      `${isSelf ? "You are" : "This account is"} the only owner of ${team.name}. Make another member an owner first, or delete the team.`,
    );
  await removeMemberIn(tx, { ...actor, accountId: teamId, ...(isSelf && { memberId, role }) }, memberId);
}

async function leaveTeams(tx: Db, actor: Actor): Promise<void> {
  const memberships = await tx
    .select()
    .from(teamMembers)
    .where(eq(teamMembers.accountId, actor.accountId))
    .orderBy(teamMembers.teamId);
  for (const { teamId } of memberships) await leaveOrDelete(tx, actor, teamId);
}

/**
 * Deletes the service account that `admin` acts on. Its audit log is deleted with it, so the event is written to the
 * admin's own log.
 */
export async function deleteServiceAccount(admin: Actor): Promise<void> {
  const { accountId } = admin;
  if ((await getAccount(accountId)).kind !== "service")
    throw new ApiError("conflict", "Only a service account can be deleted. Suspend this one instead.");
  await accountTransaction(accountId, async (tx) => {
    await leaveTeams(tx, admin);
    const [deleted] = await tx.delete(accounts).where(eq(accounts.id, accountId)).returning();
    if (!deleted) throw unknownAccount();
    const details = { accountId, name: deleted.name, externalId: deleted.externalId };
    await writeAudit(tx, { ...admin, accountId: admin.id ?? accountId }, [{ type: "account.deleted", details }]);
  });
}

/**
 * Deletes a person's account and their Supabase user, with their keys and the teams that only they are in. All or
 * nothing.
 */
export async function deleteOwnAccount(person: Actor): Promise<void> {
  if (!settings().ACCOUNT_DELETION) throw new ApiError("auth_refused", "Accounts cannot be deleted here.");
  requireOwnSession(person);
  const id = person.accountId;
  await accountTransaction(id, async (tx) => {
    await leaveTeams(tx, person);
    const [deleted] = await tx.delete(accounts).where(eq(accounts.id, id)).returning();
    if (deleted?.userId) await tx.delete(authUsers).where(eq(authUsers.id, id));
  }).catch((error) => {
    if (!DELETE_REFUSED_CODES.includes(rootCause(error).code ?? "")) throw error;
    log().warn({ error }, "the database would not delete a user");
    throw new ApiError(
      "conflict",
      "Other records still depend on your account, so nothing was deleted. Contact us to delete it.",
    );
  });
}
