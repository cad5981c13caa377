import { hash, randomBytes } from "node:crypto";
import { and, desc, eq, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { accountLabel, selectAccount } from "@/lib/accounts/account";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError, fieldError } from "@/lib/base/errors";
import { appUrl } from "@/lib/base/settings";
import { accountTransaction, type Db, onlyRow, query } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { countAttempt } from "@/lib/db/throttle";
import { emailSchema } from "@/lib/http/input";
import { requirePower, selectRole, teamSuspended } from "@/lib/keys/member";
import { queueMail } from "@/lib/mail/queue";
import { invitationMessage } from "@/lib/notices/wording";
import { may, powerOver, type Role } from "@/lib/policy/roles";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { teamInvitations, teamMembers } from "@/supabase/schema/teams";
import { endInvitationsTo, selectMembers } from "./members";
import {
  changeTeam,
  lockTeam,
  type Member,
  requireOwnSession,
  requireRoomToTakeOver,
  roleSchema,
  type TeamView,
} from "./membership";

export const LIFETIME_DAYS = 7;
/** Each sender is limited, since an invitation mails words of their choice to a stranger. */
const MAX_INVITATIONS_A_DAY = 100;

export const newInvitationSchema = z
  .strictObject({
    email: emailSchema.nullish().describe("Without one, whoever has the link can accept."),
    role: roleSchema,
  })
  .meta({ id: "NewInvitation" });

export const invitationSchema = z
  .object({ id: z.uuid(), email: z.string().nullable(), role: roleSchema, expiresAt: z.iso.datetime() })
  .meta({ id: "Invitation" });

export const sentInvitationSchema = invitationSchema.extend({ url: z.url() });
export const acceptanceSchema = z.strictObject({ token: z.string() });

export type Invitation = z.output<typeof invitationSchema>;

/** What someone is told before they accept. */
export type Offer = { id: string; teamId: string; team: string; sender: string; email: string | null; role: Role };

const isPending = sql`${teamInvitations.expiresAt} > now()`;

function toView({ id, email, role, expiresAt }: typeof teamInvitations.$inferSelect): Invitation {
  return { id, email, role, expiresAt: expiresAt.toISOString() };
}

/** The invitations that have not been used or withdrawn, and have not expired, newest first. */
export async function listInvitations(member: Member): Promise<Invitation[]> {
  requirePower(member, "invite and remove people");
  const rows = await query((db) =>
    db
      .select()
      .from(teamInvitations)
      .where(and(eq(teamInvitations.teamId, member.accountId), isPending))
      .orderBy(desc(teamInvitations.createdAt)),
  );
  return rows.map(toView);
}

/** Deletes the team's invitations that match `where`, each of which the actor must have been able to send. */
async function withdraw(tx: Db, actor: Actor, where: SQL | undefined): Promise<number> {
  const gone = await tx
    .delete(teamInvitations)
    .where(and(eq(teamInvitations.teamId, actor.accountId), where))
    .returning();
  for (const { role } of gone) requirePower(actor, powerOver(role));
  await writeAudit(
    tx,
    actor,
    gone.map(({ email, role }) => ({ type: "member.uninvited", details: { email: email ?? undefined, role } })),
  );
  return gone.length;
}

/**
 * Invites someone, replacing any earlier invitation to that email. The link is returned once, and mailed if there is an
 * email and a mail server.
 */
export function invite(
  member: Member,
  { email, role }: z.output<typeof newInvitationSchema>,
): Promise<Invitation & { url: string }> {
  const token = randomBytes(32).toString("base64url");
  return changeTeam(member, (tx, actor, team) =>
    once(tx, actor, "invite", { email, role }, async () => {
      requirePower(actor, powerOver(role));
      if (team.suspended) throw teamSuspended();
      const withThisEmail = email ? await selectMembers(tx, team.id, sql`lower(${authUsers.email}) = ${email}`) : [];
      if (withThisEmail.length > 0) throw fieldError("conflict", "email", "is already a member's");
      const { attempts, seconds } = await countAttempt(tx, `invitations ${member.memberId}`, 86_400);
      if (attempts > MAX_INVITATIONS_A_DAY)
        throw new ApiError("rate_limited", `You may only send ${MAX_INVITATIONS_A_DAY} invitations a day.`, {
          "Retry-After": String(seconds),
        });
      if (email) await withdraw(tx, actor, and(eq(teamInvitations.email, email), isPending));
      const expiresAt = sql`now() + make_interval(hours => ${LIFETIME_DAYS * 24})`;
      const fields = {
        teamId: team.id,
        senderId: member.memberId,
        email,
        role,
        tokenHash: hash("sha256", token),
        expiresAt,
      };
      const invitation = toView(onlyRow(await tx.insert(teamInvitations).values(fields).returning()));
      const url = `${appUrl()}/invite?token=${token}`;
      await writeAudit(tx, actor, [{ type: "member.invited", details: { email: email ?? undefined, role } }]);
      if (email) {
        const message = invitationMessage({ ...invitation, team: team.name, sender: actor.label, url });
        await queueMail(tx, [{ to: email, ...message }]);
      }
      return { ...invitation, url };
    }),
  );
}

export function withdrawInvitation(member: Member, id: string): Promise<void> {
  return changeTeam(member, async (tx, actor) => {
    requirePower(actor, "invite and remove people");
    const isFound = z.guid().safeParse(id).success && (await withdraw(tx, actor, eq(teamInvitations.id, id))) > 0;
    if (!isFound) throw new ApiError("not_found", "Invitation not found");
  });
}

/** An invitation holds only while its sender could still send it. */
async function selectOffer(db: Db, token: string): Promise<Offer | undefined> {
  const [row] = await db
    .select()
    .from(teamInvitations)
    .where(and(eq(teamInvitations.tokenHash, hash("sha256", token)), isPending));
  if (!row) return undefined;
  const { id, teamId, senderId, email, role } = row;
  const team = await selectAccount(db, eq(accounts.id, teamId));
  const sender = await selectAccount(db, eq(accounts.id, senderId));
  const senderRole = await selectRole(db, teamId, senderId);
  if (!team || team.blocked) return undefined;
  if (!sender || sender.blocked) return undefined;
  if (!senderRole || !may(senderRole, powerOver(role))) return undefined;
  return { id, teamId, team: accountLabel(team), sender: accountLabel(sender), email, role };
}

/** Reads the offer again under its team's lock, so that two people cannot both accept it. */
async function lockOffer(tx: Db, token: string): Promise<Offer | undefined> {
  const unlocked = await selectOffer(tx, token);
  if (!unlocked) return undefined;
  const team = await lockTeam(tx, unlocked.teamId);
  return team ? selectOffer(tx, token) : undefined;
}

export function findOffer(token: string): Promise<Offer | undefined> {
  return query((db) => selectOffer(db, token));
}

export function isMeantFor({ email }: Offer, person: { email: string | null }): boolean {
  return email === null || email === person.email?.toLowerCase();
}

/** For someone who signs in by a portal link, a wallet or Clerk. */
export const NO_EMAIL_TO_MATCH =
  "This invitation is for one email, and your account here has none. Ask for an invitation with no email.";

export function acceptInvitation(person: Actor, email: string | null, token: string): Promise<TeamView> {
  requireOwnSession(person);
  const { accountId } = person;
  return accountTransaction(accountId, async (tx) => {
    const offer = await lockOffer(tx, token);
    if (!offer)
      throw new ApiError(
        "expired",
        "This invitation has expired, was withdrawn or was already used. Ask for a new one.",
      );
    const { teamId, role } = offer;
    if (!isMeantFor(offer, { email }))
      throw new ApiError(
        "wrong_email",
        email ? "This invitation is for another email. Sign in with that one." : NO_EMAIL_TO_MATCH,
      );
    if (await selectRole(tx, teamId, accountId))
      throw new ApiError("conflict", "You are already a member of this team.");
    if (role === "owner") await requireRoomToTakeOver(tx, accountId, "You");
    await tx.delete(teamInvitations).where(eq(teamInvitations.id, offer.id));
    await endInvitationsTo(tx, teamId, email);
    await tx.insert(teamMembers).values({ teamId, accountId, role });
    const details = { member: person.label, role, invitedBy: offer.sender };
    await writeAudit(tx, { ...person, accountId: teamId, role }, [{ type: "member.joined", details }]);
    return { id: teamId, name: offer.team, role };
  });
}
