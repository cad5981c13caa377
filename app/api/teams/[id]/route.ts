import { forTeam } from "@/app/api/teams/for-team";
import { getAccount } from "@/lib/accounts/view";
import { readBody } from "@/lib/http/body";
import { deleteTeam, renameTeam, teamFieldsSchema } from "@/lib/teams/manage";
import type { Member } from "@/lib/teams/membership";

async function show({ accountId, role }: Member): Promise<Response> {
  return Response.json({ ...(await getAccount(accountId)), role });
}

export const GET = forTeam((_request, member) => show(member));

export const PATCH = forTeam(async (request, member) => {
  await renameTeam(member, await readBody(request, teamFieldsSchema));
  return show(member);
});

export const DELETE = forTeam(async (_request, member) => {
  await deleteTeam(member);
  return Response.json({ success: true });
});
