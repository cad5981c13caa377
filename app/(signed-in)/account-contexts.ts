import { cache } from "react";
import { type AccountContext, memberNames } from "@/components/keys/account-context";
import type { AccountView } from "@/lib/accounts/view";
import { readerOf } from "@/lib/audit/reader";
import { requireMember, requireUser } from "@/lib/auth/next";
import { homeOf } from "@/lib/http/paths";
import { keyIdAction as findKeyId } from "./look-up";

export async function ownContext(): Promise<AccountContext> {
  const user = await requireUser();
  return { accountId: user.id, home: homeOf(null), reader: readerOf(user), findKeyId };
}

export const teamContext: (teamId: string) => Promise<AccountContext> = cache(async (teamId) => {
  const user = await requireUser();
  const { accountId, memberId, role } = await requireMember(teamId);
  return {
    accountId,
    memberId,
    role,
    home: homeOf(accountId),
    reader: readerOf(user),
    findKeyId,
    names: await memberNames(accountId),
  };
});

/** Any account, as an admin sees it. */
export async function adminContext({ id, kind }: AccountView): Promise<AccountContext> {
  const names = kind === "team" ? await memberNames(id) : undefined;
  return { accountId: id, home: `/admin/accounts/${id}`, reader: "admin", findKeyId, names };
}
