import type { AccountHandler } from "@/app/api/keys/handlers";
import { listMembers, removeMember } from "@/lib/teams/members";

export const members: AccountHandler<object> = async (_request, actor) => {
  return Response.json({ members: await listMembers(actor.accountId) });
};

export const remove: AccountHandler<{ accountId: string }> = async (_request, actor, { accountId }) => {
  return Response.json({ revokedKeys: await removeMember(actor, accountId) });
};
