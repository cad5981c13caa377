import { accountChangesSchema, billingChangesSchema, updateAccount } from "@/lib/accounts/manage";
import { getAccount } from "@/lib/accounts/view";
import { isNarrowAdmin } from "@/lib/auth/management";
import { ApiError } from "@/lib/base/errors";
import { readBody } from "@/lib/http/body";
import { deleteServiceAccount } from "@/lib/teams/delete-account";
import { forAccount } from "../for-account";

export const GET = forAccount(async (_request, admin) => Response.json(await getAccount(admin.accountId)));

export const PATCH = forAccount(
  async (request, admin, _params, caller) => {
    const changes = await readBody(request, accountChangesSchema);
    const beyond = Object.keys(changes).filter((field) => !(field in billingChangesSchema.shape));
    if (isNarrowAdmin(caller) && beyond.length > 0)
      throw new ApiError("insufficient_scope", `the scope admin:billing cannot change ${beyond.join(", ")}`);
    return Response.json(await updateAccount(admin, changes));
  },
  ["admin:billing"],
);

export const DELETE = forAccount(async (_request, admin) => {
  await deleteServiceAccount(admin);
  return Response.json({ success: true });
});
