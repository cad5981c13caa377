import { z } from "zod";
import { accountViewSchema } from "@/lib/accounts/view";
import { keyReferenceSchema } from "@/lib/keys/reference";
import { keyListSchema } from "@/lib/policy/view";
import { acceptanceSchema, invitationSchema, newInvitationSchema, sentInvitationSchema } from "@/lib/teams/invitations";
import { teamFieldsSchema } from "@/lib/teams/manage";
import { memberSchema, roleChangeSchema } from "@/lib/teams/members";
import { roleSchema, teamSchema } from "@/lib/teams/membership";
import { usageQuerySchema, usageSchema } from "@/lib/usage/read";
import { type Operation, success } from "../operation";
import { accountOperations } from "./keys";

const teamList = z.object({ teams: z.array(teamSchema) });
const memberList = z.object({ members: z.array(memberSchema) });
const removal = z.object({ revokedKeys: z.int() });
const teamAccount = accountViewSchema.extend({ role: roleSchema });
const auth = "caller";

export const teams: Operation[] = [
  { route: "GET /api/teams", summary: "List your teams", auth, answers: { 200: teamList } },
  {
    route: "POST /api/teams",
    takesIdempotencyKey: true,
    summary: "Create a team",
    auth,
    body: teamFieldsSchema,
    answers: { 201: teamSchema },
  },
  {
    route: "GET /api/teams/{id}",
    summary: "A team's plan and what is left of it",
    auth,
    answers: { 200: teamAccount },
  },
  {
    route: "PATCH /api/teams/{id}",
    summary: "Rename a team",
    auth,
    body: teamFieldsSchema,
    answers: { 200: teamAccount },
  },
  { route: "DELETE /api/teams/{id}", summary: "Delete a team, which ends its keys", auth, answers: { 200: success } },
  { route: "GET /api/teams/{id}/members", summary: "List members", auth, answers: { 200: memberList } },
  {
    route: "PATCH /api/teams/{id}/members/{accountId}",
    summary: "Change a member's role",
    auth,
    body: roleChangeSchema,
    answers: { 200: memberSchema },
  },
  {
    route: "DELETE /api/teams/{id}/members/{accountId}",
    summary: "Remove a member or leave, revoking their own keys",
    auth,
    answers: { 200: removal },
  },
  {
    route: "GET /api/teams/{id}/invitations",
    summary: "List pending invitations",
    auth,
    answers: { 200: z.object({ invitations: z.array(invitationSchema) }) },
  },
  {
    route: "POST /api/teams/{id}/invitations",
    takesIdempotencyKey: true,
    summary: "Invite someone; the link is shown once",
    auth,
    body: newInvitationSchema,
    answers: { 201: sentInvitationSchema },
  },
  {
    route: "DELETE /api/teams/{id}/invitations/{invitationId}",
    summary: "Withdraw an invitation",
    auth,
    answers: { 200: success },
  },
  {
    route: "POST /api/invitations/accept",
    summary: "Join a team",
    auth: "user",
    body: acceptanceSchema,
    answers: { 200: teamSchema },
  },
  {
    route: "GET /api/teams/{id}/usage",
    summary: "Count all of a team's requests",
    auth,
    query: usageQuerySchema,
    answers: { 200: usageSchema },
  },
  {
    route: "POST /api/teams/{id}/keys/find",
    summary: "Find a team's keys by value, id, name or hint",
    auth,
    body: keyReferenceSchema,
    answers: { 200: keyListSchema },
  },
  ...accountOperations("/api/teams/{id}", auth),
];

export const teamsForAdmins: Operation[] = [
  {
    route: "GET /api/admin/accounts/{id}/teams",
    summary: "List an account's teams",
    auth: "admin",
    answers: { 200: teamList },
  },
  {
    route: "GET /api/admin/accounts/{id}/members",
    summary: "List a team's members",
    auth: "admin",
    answers: { 200: memberList },
  },
  {
    route: "PUT /api/admin/accounts/{id}/members/{accountId}",
    summary: "Give any account a role in a team",
    auth: "admin",
    body: roleChangeSchema,
    answers: { 200: memberSchema },
  },
  {
    route: "DELETE /api/admin/accounts/{id}/members/{accountId}",
    summary: "Remove a member",
    auth: "admin",
    answers: { 200: removal },
  },
];
