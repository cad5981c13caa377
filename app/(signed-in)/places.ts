import { cache } from "react";
import { memberNames, type Place } from "@/components/keys/place";
import type { AccountView } from "@/lib/accounts/view";
import { readerOf } from "@/lib/audit/reader";
import { requireMember, requireUser } from "@/lib/auth/next";
import { homeOf } from "@/lib/http/paths";
import { keyIdAction as findKeyId } from "./look-up";

export async function ownPlace(): Promise<Place> {
  const user = await requireUser();
  return { accountId: user.id, home: homeOf(null), reader: readerOf(user), findKeyId };
}

export const teamPlace: (teamId: string) => Promise<Place> = cache(async (teamId) => {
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
export async function adminPlace({ id, kind }: AccountView): Promise<Place> {
  const names = kind === "team" ? await memberNames(id) : undefined;
  return { accountId: id, home: `/admin/accounts/${id}`, reader: "admin", findKeyId, names };
}
