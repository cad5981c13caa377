import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import { selectAccountView } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { accountTransaction, type Db, onlyRow } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { lineOfText } from "@/lib/http/input";
import { requireUnrestricted } from "@/lib/keys/change";
import { requirePower, teamSuspended } from "@/lib/keys/member";
import { collapseSpaces } from "@/lib/policy/team-names";
import { accounts } from "@/supabase/schema/accounts";
import { deletedTeams, teamMembers } from "@/supabase/schema/teams";
import { changeTeam, type Member, requireOwnSession, requireRoomToOwn, type TeamView } from "./membership";

export const teamFieldsSchema = z.strictObject({
  name: lineOfText(100)
    .min(1, { error: "must not be empty", abort: true })
    .refine((name) => /[^\p{Default_Ignorable_Code_Point}\s]/u.test(name), "must not be empty")
    .overwrite(collapseSpaces),
});

type TeamFields = z.output<typeof teamFieldsSchema>;

/**
 * A new team starts on the default plan. If there is none and its creator has limits, it gets their scopes and a quota
 * of 0 until an admin gives it more. Otherwise, making a team would be a way around one's limits.
 */
async function startingLimits(tx: Db, creatorId: string): Promise<Partial<typeof accounts.$inferInsert>> {
  const { planId } = onlyRow(
    await tx.execute<{ planId: string | null }>(sql`select keyward.default_plan() as "planId"`),
  );
  const { plan, scopes, rateLimit, quota, maxActiveKeys } = await selectAccountView(tx, creatorId);
  const isLimited = [plan, scopes, rateLimit, quota, maxActiveKeys].some((limit) => limit !== null);
  if (planId || !isLimited) return { planId };
  return { planId, scopes, quota: { limit: 0, refill: null }, awaitsPlan: true };
}

export function createTeam(person: Actor, { name }: TeamFields): Promise<TeamView> {
  requireUnrestricted(person);
  requireOwnSession(person);
  const memberId = person.accountId;
  return accountTransaction(memberId, (tx) =>
    once(tx, person, "create a team", { name }, async () => {
      await requireRoomToOwn(tx, memberId, "You");
      const limits = await startingLimits(tx, memberId);
      const { id } = onlyRow(
        await tx
          .insert(accounts)
          .values({ ...limits, kind: "team", name })
          .returning(),
      );
      await tx.insert(teamMembers).values({ teamId: id, accountId: memberId, role: "owner" });
      await writeAudit(tx, { ...person, accountId: id, role: "owner" }, [{ type: "team.created", details: { name } }]);
      return { id, name, role: "owner" };
    }),
  );
}

export function renameTeam(member: Member, { name }: TeamFields): Promise<void> {
  return changeTeam(member, async (tx, actor, team) => {
    requirePower(actor, "rename the team");
    if (name === team.name) return;
    await tx.update(accounts).set({ name }).where(eq(accounts.id, team.id));
    await writeAudit(tx, actor, [{ type: "team.renamed", details: { name: { from: team.name, to: name } } }]);
  });
}

/** The team's keys end with it. Its daily totals stay, as any account's do. */
export function deleteTeam(member: Member): Promise<void> {
  return changeTeam(member, async (tx, actor, team) => {
    requirePower(actor, "delete the team");
    if (team.suspended) throw teamSuspended();
    const owners = await tx
      .select({ ownerId: teamMembers.accountId })
      .from(teamMembers)
      .where(and(eq(teamMembers.teamId, team.id), eq(teamMembers.role, "owner")));
    await tx.insert(deletedTeams).values(owners);
    await tx.delete(accounts).where(eq(accounts.id, team.id));
    for (const { ownerId } of owners)
      await writeAudit(tx, { ...actor, accountId: ownerId }, [{ type: "team.deleted", details: { name: team.name } }]);
  });
}
