import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { accountLabel, selectAccount } from "@/lib/accounts/account";
import { getAccount } from "@/lib/accounts/view";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError } from "@/lib/base/errors";
import { type Db, query } from "@/lib/db/client";
import { containsText, type ListWindow } from "@/lib/db/paging";
import { listAllKeys } from "@/lib/keys/list";
import { requirePower } from "@/lib/keys/member";
import { revokeKeysOfMember } from "@/lib/keys/revoke";
import { may, powerOver, ROLES, type Role } from "@/lib/policy/roles";
import { type KeyView, toKeyView } from "@/lib/policy/view";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { teamInvitations, teamMembers } from "@/supabase/schema/teams";
import { changeTeam, type Member, requireRoomToTakeOver, roleSchema } from "./membership";

export const memberSchema = z
  .object({ accountId: z.uuid(), email: z.string().nullable(), name: z.string().nullable(), role: roleSchema })
  .meta({ id: "Member" });

export const roleChangeSchema = z.strictObject({ role: roleSchema });

export type MemberView = z.output<typeof memberSchema>;

export function memberLabel({ accountId, email, name }: MemberView): string {
  return accountLabel({ id: accountId, email, name });
}

export function selectMembers(db: Db, teamId: string, where?: SQL, window?: ListWindow): Promise<MemberView[]> {
  return db
    .select({ accountId: accounts.id, email: authUsers.email, name: accounts.name, role: teamMembers.role })
    .from(teamMembers)
    .innerJoin(accounts, eq(accounts.id, teamMembers.accountId))
    .leftJoin(authUsers, eq(authUsers.id, accounts.userId))
    .where(and(eq(teamMembers.teamId, teamId), where))
    .orderBy(teamMembers.createdAt, accounts.id)
    .limit(window?.limit ?? -1)
    .offset(window?.offset ?? 0);
}

/** In the order in which they joined. */
export function listMembers(teamId: string): Promise<MemberView[]> {
  return query((db) => selectMembers(db, teamId));
}

/** As `listMembers`, for one page of those whose email, name or id matches. */
export function searchMembers(teamId: string, window: ListWindow): Promise<MemberView[]> {
  const text = sql`concat_ws(' ', ${authUsers.email}, ${accounts.name}, ${accounts.id})`;
  return query((db) => selectMembers(db, teamId, containsText(text, window.search), window));
}

export function countOwners(teamId: string): Promise<number> {
  return query((db) => db.$count(teamMembers, and(eq(teamMembers.teamId, teamId), eq(teamMembers.role, "owner"))));
}

function isAccount(id: string): SQL {
  return z.guid().safeParse(id).success ? eq(teamMembers.accountId, id) : sql`false`;
}

async function requireMember(tx: Db, teamId: string, accountId: string): Promise<MemberView> {
  const [member] = await selectMembers(tx, teamId, isAccount(accountId));
  if (!member) throw new ApiError("not_found", "Member not found");
  return member;
}

/**
 * Throws if `member` is the team's last owner. An owner who is suspended or banned cannot act, and so does not count.
 */
async function requireAnotherOwner(tx: Db, teamId: string, member: MemberView): Promise<void> {
  if (member.role !== "owner") return;
  const owners = await selectMembers(tx, teamId, eq(teamMembers.role, "owner"));
  for (const { accountId } of owners) {
    if (accountId === member.accountId) continue;
    const owner = await selectAccount(tx, eq(accounts.id, accountId));
    if (!owner?.blocked) return;
  }
  throw new ApiError("last_owner", "A team needs an owner. Make someone else one first.");
}

function endInvitations(tx: Db, teamId: string, where: SQL | undefined): Promise<unknown> {
  return tx.delete(teamInvitations).where(and(eq(teamInvitations.teamId, teamId), where));
}

/** Call it when someone joins or leaves. A leftover invitation would let them back in, perhaps with a higher role. */
export async function endInvitationsTo(tx: Db, teamId: string, email: string | null): Promise<void> {
  if (email) await endInvitations(tx, teamId, eq(teamInvitations.email, email.toLowerCase()));
}

async function setRoleIn(tx: Db, actor: Actor, before: MemberView, role: Role): Promise<MemberView> {
  if (before.role === role) return before;
  await requireAnotherOwner(tx, actor.accountId, before);
  await tx
    .update(teamMembers)
    .set({ role })
    .where(and(eq(teamMembers.teamId, actor.accountId), isAccount(before.accountId)));
  const rolesTheyCannotOffer = ROLES.filter((offered) => !may(role, powerOver(offered)));
  await endInvitations(
    tx,
    actor.accountId,
    and(eq(teamInvitations.senderId, before.accountId), inArray(teamInvitations.role, rolesTheyCannotOffer)),
  );
  const details = { member: memberLabel(before), role: { from: before.role, to: role } };
  await writeAudit(tx, actor, [{ type: "member.updated", details }]);
  return { ...before, role };
}

export function setRole(member: Member, accountId: string, role: Role): Promise<MemberView> {
  return changeTeam(member, async (tx, actor, team) => {
    requirePower(actor, "change roles");
    const before = await requireMember(tx, team.id, accountId);
    if (role === "owner" && before.role !== role) await requireRoomToTakeOver(tx, before.accountId, "They");
    return setRoleIn(tx, actor, before, role);
  });
}

/**
 * Lets the operator's admin give anyone a role in a team, whether or not they are a member, and regardless of
 * MAX_TEAMS. This is how a team that has lost its owner gets a new one.
 */
export async function appoint(admin: Actor, accountId: string, role: Role): Promise<MemberView> {
  const person = await getAccount(accountId);
  if (person.kind === "team") throw new ApiError("conflict", "A team cannot be a member of a team.");
  return changeTeam(admin, async (tx, _admin, { id: teamId }) => {
    const [before] = await selectMembers(tx, teamId, isAccount(person.id));
    if (before) return setRoleIn(tx, admin, before, role);
    await tx.insert(teamMembers).values({ teamId, accountId: person.id, role });
    await writeAudit(tx, admin, [{ type: "member.joined", details: { member: accountLabel(person), role } }]);
    return requireMember(tx, teamId, person.id);
  });
}

/** A member's keys that still work: those that would stop if they left, and the shared ones whose secret they know. */
export type KeysAtStake = { own: KeyView[]; shared: KeyView[] };

export async function keysAtStake(member: Member, accountId: string): Promise<KeysAtStake> {
  const made = (await listAllKeys(member, "unrevoked"))
    .filter(({ createdBy, status }) => createdBy === accountId && status !== "expired")
    .map(toKeyView);
  return { own: made.filter((key) => !key.shared), shared: made.filter((key) => key.shared) };
}

/** `removeMember`, as part of a transaction that has locked the team. */
export async function removeMemberIn(tx: Db, actor: Actor, accountId: string): Promise<number> {
  const teamId = actor.accountId;
  const member = await requireMember(tx, teamId, accountId);
  const isLeaving = member.accountId === actor.memberId;
  if (!isLeaving) requirePower(actor, powerOver(member.role));
  await requireAnotherOwner(tx, teamId, member);
  const revokedKeys = await revokeKeysOfMember(tx, actor, member.accountId);
  await endInvitationsTo(tx, teamId, member.email);
  await tx.delete(teamMembers).where(and(eq(teamMembers.teamId, teamId), isAccount(accountId)));
  await writeAudit(tx, actor, [
    { type: isLeaving ? "member.left" : "member.removed", details: { member: memberLabel(member) } },
  ]);
  return revokedKeys;
}

/** Removes a member, which also revokes their own keys and ends their invitations. Returns how many keys it revoked. */
export function removeMember(given: Actor, accountId: string): Promise<number> {
  return changeTeam(given, (tx, actor) => removeMemberIn(tx, actor, accountId));
}
