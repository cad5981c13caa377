import { forTeam } from "@/app/api/teams/for-team";
import { readBody } from "@/lib/http/body";
import { invite, listInvitations, newInvitationSchema } from "@/lib/teams/invitations";

export const GET = forTeam(async (_request, member) => Response.json({ invitations: await listInvitations(member) }));

export const POST = forTeam(async (request, member) => {
  return Response.json(await invite(member, await readBody(request, newInvitationSchema)), { status: 201 });
});
