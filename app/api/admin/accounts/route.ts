import { createServiceAccount, serviceAccountSchema } from "@/lib/accounts/manage";
import { accountQuerySchema, searchAccounts } from "@/lib/accounts/search";
import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { readQuery } from "@/lib/http/input";

export const GET = withAdmin(async (request, { caller }) => {
  const { items, nextCursor } = await searchAccounts(readQuery(request, accountQuerySchema), {
    withAdmins: caller.isAdmin,
  });
  return Response.json({ accounts: items, nextCursor });
});

export const POST = withAdmin(async (request, { caller }) => {
  const account = await createServiceAccount(actorOf(caller), await readBody(request, serviceAccountSchema));
  return Response.json(account, { status: 201 });
});
