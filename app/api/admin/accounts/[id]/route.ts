import { accountChangesSchema, updateAccount } from "@/lib/accounts/manage";
import { getAccount } from "@/lib/accounts/view";
import { withAdmin } from "@/lib/auth/management";
import { readBody } from "@/lib/http/body";
import { forAccount } from "../for-account";

export const GET = withAdmin<{ id: string }>(async (_request, { params }) =>
  Response.json(await getAccount(params.id)),
);

export const PATCH = forAccount(async (request, admin) => {
  return Response.json(await updateAccount(admin, await readBody(request, accountChangesSchema)));
});
