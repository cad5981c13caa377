import { readQuery } from "@/lib/http/input";
import { accountUsage, usageQuerySchema } from "@/lib/usage/read";
import { forAccount } from "../../for-account";

export const GET = forAccount(async (request, admin) => {
  return Response.json(await accountUsage(admin.accountId, readQuery(request, usageQuerySchema)));
});
