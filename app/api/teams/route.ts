import { forOwnAccount } from "@/app/api/keys/handlers";
import { readBody } from "@/lib/http/body";
import { requireUnrestricted } from "@/lib/keys/change";
import { createTeam, teamFieldsSchema } from "@/lib/teams/manage";
import { listTeams } from "@/lib/teams/membership";

export const GET = forOwnAccount(async (_request, person) => {
  requireUnrestricted(person);
  return Response.json({ teams: await listTeams(person.accountId) });
});

export const POST = forOwnAccount(async (request, person) => {
  return Response.json(await createTeam(person, await readBody(request, teamFieldsSchema)), { status: 201 });
});
