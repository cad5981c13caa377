import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { ApiError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { inTurn } from "@/lib/db/account-queue";
import { accountTransaction, type Db, query } from "@/lib/db/client";
import { requireUnrestricted } from "@/lib/keys/change";
import { currentMembership, selectRole, unknownTeam } from "@/lib/keys/member";
import { type Membership, ROLES } from "@/lib/policy/roles";
import { accounts } from "@/supabase/schema/accounts";
import { deletedTeams, teamMembers } from "@/supabase/schema/teams";

/** How long a deleted team counts toward its owners' cap. */
export const DELETED_TEAM_DAYS = 30;

export const roleSchema = z.enum(ROLES).meta({ id: "Role" });

export const teamSchema = z.object({ id: z.uuid(), name: z.string(), role: roleSchema }).meta({ id: "Team" });

export type TeamView = z.output<typeof teamSchema>;

/** Someone acting in their team, which is `accountId`. */
export type Member = Actor & Membership;

export type LockedTeam = { id: string; name: string; suspended: boolean };

/** An account's teams, by name. */
export function listTeams(accountId: string): Promise<TeamView[]> {
  return query((db) =>
    db
      .select({ id: accounts.id, name: sql<string>`${accounts.name}`, role: teamMembers.role })
      .from(teamMembers)
      .innerJoin(accounts, eq(accounts.id, teamMembers.teamId))
      .where(eq(teamMembers.accountId, accountId))
      .orderBy(sql`lower(${accounts.name})`, accounts.id),
  );
}

/** `person` as a member of this team. Throws a 404 if they are not one. */
export async function asMember(person: Actor, teamId: string): Promise<Member> {
  requireUnrestricted(person);
  const accountId = z.guid().safeParse(teamId).data?.toLowerCase();
  const memberId = person.accountId;
  if (!accountId) throw unknownTeam();
  const role = await inTurn(memberId, () => query((db) => selectRole(db, accountId, memberId)));
  if (!role) throw unknownTeam();
  return { ...person, accountId, memberId, role };
}

/** Makes changes to one team happen one at a time. Changes to the team's keys take the same lock. */
export async function lockTeam(tx: Db, id: string): Promise<LockedTeam | undefined> {
  const [team] = await tx
    .select({ id: accounts.id, name: sql<string>`${accounts.name}`, suspended: accounts.suspended })
    .from(accounts)
    .where(and(eq(accounts.id, id), eq(accounts.kind, "team")))
    .for("no key update");
  return team;
}

/** Support staff who impersonate a user may look around, but make no change that outlasts their session. */
export function requireOwnSession({ impersonated }: Actor): void {
  if (impersonated)
    throw new ApiError("impersonated", "a session that impersonates a user cannot change teams or the account");
}

/**
 * Every change to a team goes through this. It locks the team, and gives `work` the actor with the role that they have
 * then.
 */
export function changeTeam<T>(actor: Actor, work: (tx: Db, actor: Actor, team: LockedTeam) => Promise<T>): Promise<T> {
  requireOwnSession(actor);
  // Each actor has their own queue, so that a member who floods the team cannot keep the others from removing them.
  return accountTransaction(`${actor.id} in ${actor.accountId}`, async (tx) => {
    const team = await lockTeam(tx, actor.accountId);
    if (!team) throw unknownTeam();
    return work(tx, { ...actor, ...(await currentMembership(tx, actor)) }, team);
  });
}

/**
 * Throws if the account owns MAX_TEAMS teams already. Call it for every way of becoming an owner, or two people could
 * get around the limit by passing teams to each other.
 */
export async function requireRoomToOwn(tx: Db, accountId: string, who: "You" | "They"): Promise<void> {
  const { MAX_TEAMS } = settings();
  await tx.execute(sql`select pg_advisory_xact_lock(hashtext('keyward teams'), hashtext(${accountId}))`);
  const owned = await tx.$count(teamMembers, and(eq(teamMembers.accountId, accountId), eq(teamMembers.role, "owner")));
  const isRecent = sql`deleted_at > now() - make_interval(days => ${DELETED_TEAM_DAYS})`;
  const deleted = await tx.$count(deletedTeams, and(eq(deletedTeams.ownerId, accountId), isRecent));
  if (owned + deleted < MAX_TEAMS) return;
  if (MAX_TEAMS === 0) throw new ApiError("team_limit", "Teams are switched off.");
  const also = deleted > 0 ? `, counting those deleted in the last ${DELETED_TEAM_DAYS} days` : "";
  throw new ApiError("team_limit", `${who} may only own ${MAX_TEAMS} ${MAX_TEAMS === 1 ? "team" : "teams"}${also}.`);
}

/** As `requireRoomToOwn`, for a team that exists. It can still get a new owner after teams have been switched off. */
export async function requireRoomToTakeOver(tx: Db, accountId: string, who: "You" | "They"): Promise<void> {
  if (settings().MAX_TEAMS > 0) await requireRoomToOwn(tx, accountId, who);
}
