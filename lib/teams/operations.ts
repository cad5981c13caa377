import { z } from "zod";
import { accountViewSchema, getAccount } from "@/lib/accounts/view";
import { defineAccountOperation, defineOperation } from "@/lib/operations/define";
import { succeeded, successSchema } from "@/lib/operations/operation";
import { createTeam, deleteTeam, renameTeam, teamFieldsSchema } from "./manage";
import { listTeams, type Member, roleSchema, teamSchema } from "./membership";

const teamAccountSchema = accountViewSchema.extend({ role: roleSchema }).meta({ id: "TeamAccount" });

async function teamAccountOf({ accountId, role }: Member): Promise<z.output<typeof teamAccountSchema>> {
  return { ...(await getAccount(accountId)), role };
}

export const list = defineAccountOperation({
  route: "GET /teams",
  summary: "List the teams that an account is in",
  access: [{ who: "owner" }, { who: "admin" }],
  answers: { 200: z.object({ teams: z.array(teamSchema) }) },
  run: async ({ actor }) => ({ teams: await listTeams(actor.accountId) }),
});

export const create = defineOperation({
  route: "POST /api/teams",
  summary: "Create a team",
  access: { who: "owner" },
  body: teamFieldsSchema,
  example: { name: "Platform" },
  takesIdempotencyKey: true,
  answers: { 201: teamSchema },
  errors: ["team_limit"],
  run: ({ actor, body }) => createTeam(actor, body),
});

export const get = defineOperation({
  route: "GET /api/teams/{id}",
  summary: "A team's plan and what is left of it",
  access: { who: "member" },
  answers: { 200: teamAccountSchema },
  run: ({ actor }) => teamAccountOf(actor),
});

export const rename = defineOperation({
  route: "PATCH /api/teams/{id}",
  summary: "Rename a team",
  access: { who: "member", power: "rename the team" },
  body: teamFieldsSchema,
  example: { name: "Research" },
  answers: { 200: teamAccountSchema },
  async run({ actor, body }) {
    await renameTeam(actor, body);
    return teamAccountOf(actor);
  },
});

export const remove = defineOperation({
  route: "DELETE /api/teams/{id}",
  summary: "Delete a team, which ends its keys",
  access: { who: "member", power: "delete the team" },
  answers: { 200: successSchema },
  errors: ["team_suspended"],
  run: ({ actor }) => deleteTeam(actor),
  toAnswer: succeeded,
});
