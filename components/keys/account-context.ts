import { cache } from "react";
import { type AccountView, getAccount } from "@/lib/accounts/view";
import type { Reader } from "@/lib/audit/reader";
import type { ActionResult } from "@/lib/http/action-result";
import type { Membership } from "@/lib/policy/roles";
import { listMembers, memberLabel } from "@/lib/teams/members";

/** Whose keys a page shows, and to whom. It can be passed wherever a tenant is asked for. */
export type AccountContext = Partial<Membership> & {
  accountId: string;
  /** The path that its pages are under. */
  home: string;
  reader: Reader;
  /** A server action that gives a pasted key's id, and any other text back. */
  findKeyId(key: string): Promise<ActionResult<string>>;
  /** For a team, its members' emails or names by their ids. */
  names?: Record<string, string>;
};

/** `getAccount`, read once for all the parts of a page. */
export const accountOnPage: (id: string) => Promise<AccountView> = cache(getAccount);

export function membershipIn({ memberId, role }: AccountContext): Membership | undefined {
  return memberId && role ? { memberId, role } : undefined;
}

export async function memberNames(teamId: string): Promise<Record<string, string>> {
  return Object.fromEntries((await listMembers(teamId)).map((member) => [member.accountId, memberLabel(member)]));
}

/** Who made a team's key. Undefined outside a team. */
export function makerOf(
  { names, memberId }: AccountContext,
  { createdBy }: { createdBy: string | null },
): string | undefined {
  if (!names) return undefined;
  if (createdBy === null) return "an administrator";
  return createdBy === memberId ? "you" : (names[createdBy] ?? "a former member");
}
