import { actorOf } from "@/lib/auth/caller";
import { withManagement } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { acceptanceSchema, acceptInvitation } from "@/lib/teams/invitations";

export const POST = withManagement(
  async (request, { caller }) => {
    const { token } = await readBody(request, acceptanceSchema);
    return Response.json(await acceptInvitation(actorOf(caller), caller.email, token));
  },
  { userOnly: true },
);
