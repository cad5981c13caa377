import { forOwnAccount } from "@/app/api/keys/handlers";
import { getAccount } from "@/lib/accounts/view";

export const GET = forOwnAccount(
  async (_request, actor) => Response.json(await getAccount(actor.accountId)),
  ["keys:read"],
);
