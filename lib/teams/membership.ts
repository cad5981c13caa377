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

/** `person` as a member of this team. Throws a 404 if they are none. */
export async function asMember(person: Actor, teamId: string): Promise<Member> {
  requireUnrestricted(person);
  const accountId = z.guid().safeParse(teamId).data?.toLowerCase();
  const memberId = person.accountId;
  const role = accountId && (await inTurn(memberId, () => query((db) => selectRole(db, accountId, memberId))));
  if (!accountId || !role) throw unknownTeam();
  return { ...person, accountId, memberId, role };
}

/** Changes to one team happen one at a time. It is the lock that changes to its keys take too. */
export async function lockTeam(tx: Db, id: string): Promise<LockedTeam | undefined> {
  const [team] = await tx
    .select({ id: accounts.id, name: sql<string>`${accounts.name}`, suspended: accounts.suspended })
    .from(accounts)
    .where(and(eq(accounts.id, id), eq(accounts.kind, "team")))
    .for("no key update");
  return team;
}

/** Support staff may look as a user, and make no change that outlasts their visit. */
export function requireOwnSession({ impersonated }: Actor): void {
  if (impersonated)
    throw new ApiError("impersonated", "a session that impersonates a user cannot change teams or the account");
}

/** The frame of every change to a team. `work` gets the actor with the role that they have once it is locked. */
export function changeTeam<T>(actor: Actor, work: (tx: Db, actor: Actor, team: LockedTeam) => Promise<T>): Promise<T> {
  requireOwnSession(actor);
  // A queue of its own, so that a member who floods the team cannot keep it from removing them.
  return accountTransaction(`${actor.id} in ${actor.accountId}`, async (tx) => {
    const team = await lockTeam(tx, actor.accountId);
    if (!team) throw unknownTeam();
    return work(tx, { ...actor, ...(await currentMembership(tx, actor)) }, team);
  });
}

/** Call it before someone becomes an owner, in whatever way. Otherwise two people could pass teams on without end. */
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

/** As `requireRoomToOwn`, for a team that exists. One that outlived the switching off of teams can still change hands. */
export async function requireRoomToTakeOver(tx: Db, accountId: string, who: "You" | "They"): Promise<void> {
  if (settings().MAX_TEAMS > 0) await requireRoomToOwn(tx, accountId, who);
}
