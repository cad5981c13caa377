import { getAccount } from "@/lib/accounts/view";
import { withManagement } from "@/lib/auth/management";
import { ApiError } from "@/lib/base/errors";
import { allowsScope } from "@/lib/policy/scopes";

/** Only the key's own scopes count, so that a plan which leaves `keys:read` out does not hide itself. */
export const GET = withManagement(async (_request, { caller }) => {
  if (!allowsScope(caller.key?.scopes ?? null, "keys:read"))
    throw new ApiError("insufficient_scope", "this request needs the scope keys:read");
  return Response.json(await getAccount(caller.id));
});
