import { creditQuerySchema, grantCredits, grantSchema, listCredits } from "@/lib/billing/credits";
import { readBody } from "@/lib/http/body";
import { readQuery } from "@/lib/http/input";
import { forAccount } from "../../for-account";

export const GET = forAccount(
  async (request, admin) => {
    const { balance, items, nextCursor } = await listCredits(admin.accountId, readQuery(request, creditQuerySchema));
    return Response.json({ balance, entries: items, nextCursor });
  },
  ["admin:billing"],
);

export const POST = forAccount(
  async (request, admin) => {
    const { balance, isNew } = await grantCredits(admin, await readBody(request, grantSchema));
    return Response.json({ balance }, { status: isNew ? 201 : 200 });
  },
  ["admin:billing"],
);
