import { forAccount } from "@/app/api/admin/accounts/for-account";
import { remove } from "@/app/api/teams/handlers";
import { readBody } from "@/lib/http/body";
import { appoint, roleChangeSchema } from "@/lib/teams/members";

export const PUT = forAccount<{ accountId: string }>(async (request, admin, { accountId }) => {
  return Response.json(await appoint(admin, accountId, (await readBody(request, roleChangeSchema)).role));
});

export const DELETE = forAccount(remove);
