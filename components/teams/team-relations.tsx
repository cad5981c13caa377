import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { listMembers } from "@/lib/teams/members";
import { listTeams } from "@/lib/teams/membership";
import { AccountLink } from "../accounts/account-table";
import { Section } from "../ui/layout";
import { Notice } from "../ui/notice";
import { RoleRow } from "./people";
import { AppointButton } from "./team-dialogs";

/** For admins: a team's members, or another account's teams. */
export async function TeamRelations({
  account,
  appoint,
}: {
  account: AccountView;
  appoint(who: string): Promise<ActionResult>;
}): Promise<ReactNode> {
  const isTeam = account.kind === "team";
  const related = isTeam
    ? (await listMembers(account.id)).map(({ accountId, ...member }) => ({ id: accountId, ...member }))
    : (await listTeams(account.id)).map((team) => ({ email: null, ...team }));
  if (!isTeam && related.length === 0) return null;
  return (
    <Section title={isTeam ? "Members" : "Teams"} actions={isTeam && <AppointButton save={appoint} />}>
      {isTeam && !related.some(({ role }) => role === "owner") && (
        <Notice tone="warn">This team has no owner. Its shared keys go on working.</Notice>
      )}
      {related.length > 0 && (
        <ul className="card divide-y">
          {related.map((other) => (
            <RoleRow key={other.id} who={<AccountLink account={other} />} role={other.role} />
          ))}
        </ul>
      )}
    </Section>
  );
}
