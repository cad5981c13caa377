import { forTeam } from "@/app/api/teams/for-team";
import { remove } from "@/app/api/teams/handlers";
import { readBody } from "@/lib/http/body";
import { roleChangeSchema, setRole } from "@/lib/teams/members";

export const PATCH = forTeam<{ accountId: string }>(async (request, member, { accountId }) => {
  return Response.json(await setRole(member, accountId, (await readBody(request, roleChangeSchema)).role));
});

export const DELETE = forTeam(remove);
