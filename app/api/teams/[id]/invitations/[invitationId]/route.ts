import { forTeam } from "@/app/api/teams/for-team";
import { withdrawInvitation } from "@/lib/teams/invitations";

export const DELETE = forTeam<{ invitationId: string }>(async (_request, member, { invitationId }) => {
  await withdrawInvitation(member, invitationId);
  return Response.json({ success: true });
});
