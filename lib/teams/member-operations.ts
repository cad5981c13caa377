import { z } from "zod";
import { defineAccountOperation, defineOperation } from "@/lib/operations/define";
import { succeeded, successSchema } from "@/lib/operations/operation";
import {
  acceptanceSchema,
  acceptInvitation,
  invitationSchema,
  invite,
  listInvitations,
  newInvitationSchema,
  sentInvitationSchema,
  withdrawInvitation,
} from "./invitations";
import { appoint, listMembers, memberSchema, removeMember, roleChangeSchema, setRole } from "./members";
import { teamSchema } from "./membership";

export const list = defineAccountOperation({
  route: "GET /members",
  summary: "List a team's members",
  access: [{ who: "member" }, { who: "admin" }],
  answers: { 200: z.object({ members: z.array(memberSchema) }) },
  run: async ({ actor }) => ({ members: await listMembers(actor.accountId) }),
});

export const changeRole = defineOperation({
  route: "PATCH /api/teams/{id}/members/{accountId}",
  summary: "Change a member's role",
  access: { who: "member", power: "change roles" },
  body: roleChangeSchema,
  example: { role: "member" },
  answers: { 200: memberSchema },
  errors: ["last_owner", "team_limit"],
  run: ({ actor, params, body }) => setRole(actor, params.accountId, body.role),
});

export const giveRole = defineOperation({
  route: "PUT /api/admin/accounts/{id}/members/{accountId}",
  summary: "Give any account a role in a team",
  access: { who: "admin" },
  body: roleChangeSchema,
  example: { role: "member" },
  answers: { 200: memberSchema },
  errors: ["conflict", "last_owner"],
  run: ({ actor, params, body }) => appoint(actor, params.accountId, body.role),
});

export const remove = defineAccountOperation({
  route: "DELETE /members/{accountId}",
  summary: "Remove a member or leave, revoking their own keys",
  // Anyone may leave. The power that it takes to remove someone else depends on their role.
  access: [{ who: "member" }, { who: "admin" }],
  answers: { 200: z.object({ revokedKeys: z.int() }) },
  errors: ["last_owner"],
  run: ({ actor, params }) => removeMember(actor, params.accountId),
  toAnswer: (revokedKeys) => ({ revokedKeys }),
});

export const invitations = defineOperation({
  route: "GET /api/teams/{id}/invitations",
  summary: "List pending invitations",
  access: { who: "member", power: "invite and remove people" },
  answers: { 200: z.object({ invitations: z.array(invitationSchema) }) },
  run: async ({ actor }) => ({ invitations: await listInvitations(actor) }),
});

export const sendInvitation = defineOperation({
  route: "POST /api/teams/{id}/invitations",
  summary: "Invite someone; the link is shown once",
  access: { who: "member", power: "invite and remove people" },
  body: newInvitationSchema,
  example: { role: "member" },
  takesIdempotencyKey: true,
  answers: { 201: sentInvitationSchema },
  errors: ["team_suspended"],
  run: ({ actor, body }) => invite(actor, body),
});

export const withdraw = defineOperation({
  route: "DELETE /api/teams/{id}/invitations/{invitationId}",
  summary: "Withdraw an invitation",
  access: { who: "member", power: "invite and remove people" },
  answers: { 200: successSchema },
  run: ({ actor, params }) => withdrawInvitation(actor, params.invitationId),
  toAnswer: succeeded,
});

export const accept = defineOperation({
  route: "POST /api/invitations/accept",
  summary: "Join a team",
  access: { who: "user" },
  body: acceptanceSchema,
  example: { token: "THE_INVITATIONS_TOKEN" },
  answers: { 200: teamSchema },
  errors: ["expired", "wrong_email", "conflict", "team_limit"],
  run: ({ actor, caller, body }) => acceptInvitation(actor, caller.email, body.token),
});
