import { eq } from "drizzle-orm";
import { getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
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

/** `actor` is the member themselves, or an admin who acts on their account. */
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
    return void (await tx.delete(accounts).where(eq(accounts.id, teamId)));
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

/** Deletes the service account that `admin` acts on, as a person deletes their own. Its log goes too, so the admin's tells of it. */
export async function deleteServiceAccount(admin: Actor): Promise<void> {
  const { accountId } = admin;
  if ((await getAccount(accountId)).kind !== "service")
    throw new ApiError("conflict", "Only a service account can be deleted. Suspend this one instead.");
  await accountTransaction(accountId, async (tx) => {
    await leaveTeams(tx, admin);
    const [deleted] = await tx.delete(accounts).where(eq(accounts.id, accountId)).returning();
    if (!deleted) throw new ApiError("not_found", "Account not found");
    const details = { accountId, name: deleted.name, externalId: deleted.externalId };
    await writeAudit(tx, { ...admin, accountId: admin.id ?? accountId }, [{ type: "account.deleted", details }]);
  });
}

/** Deletes a person's account and their Supabase user, with their keys and the teams that only they are in. All or nothing. */
export async function deleteOwnAccount(person: Actor): Promise<void> {
  if (!settings().ACCOUNT_DELETION) throw new ApiError("auth_refused", "Accounts cannot be deleted here.");
  requireOwnSession(person);
  const id = person.accountId;
  await accountTransaction(id, async (tx) => {
    await leaveTeams(tx, person);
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
