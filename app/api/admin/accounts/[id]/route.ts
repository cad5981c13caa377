import { accountChangesSchema, billingChangesSchema, updateAccount } from "@/lib/accounts/manage";
import { billingViewSchema, getAccount } from "@/lib/accounts/view";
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
    const account = await updateAccount(admin, changes);
    const mayRead = caller.isAdmin || caller.adminScopes?.includes("admin:read");
    return Response.json(mayRead ? account : billingViewSchema.parse(account));
  },
  ["admin:billing"],
);

export const DELETE = forAccount(async (_request, admin) => {
  await deleteServiceAccount(admin);
  return Response.json({ success: true });
});
