import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { countOwners, type MemberView, searchMembers } from "@/lib/teams/members";
import { listTeams } from "@/lib/teams/membership";
import { AccountLink } from "../accounts/account-table";
import { Pager, Section } from "../ui/layout";
import { Notice } from "../ui/notice";
import { RoleRow } from "./people";
import { AppointButton } from "./team-dialogs";

const MEMBERS_SHOWN = 10;

type Props = { account: AccountView; appoint(who: string): Promise<ActionResult> };

export function LinkedMember({ member }: { member: MemberView }): ReactNode {
  return <RoleRow who={<AccountLink account={{ ...member, id: member.accountId }} />} role={member.role} />;
}

async function FirstMembers({ account, appoint }: Props): Promise<ReactNode> {
  const [members, owners] = await Promise.all([
    searchMembers(account.id, { offset: 0, limit: MEMBERS_SHOWN + 1 }),
    countOwners(account.id),
  ]);
  const hasMore = members.length > MEMBERS_SHOWN;
  return (
    <Section title="Members" actions={<AppointButton save={appoint} />}>
      {owners === 0 && <Notice tone="warn">This team has no owner. Its shared keys go on working.</Notice>}
      {members.length > 0 && (
        <ul className="card divide-y">
          {members.slice(0, MEMBERS_SHOWN).map((member) => (
            <LinkedMember key={member.accountId} member={member} />
          ))}
        </ul>
      )}
      <Pager links={{ "All of its members": hasMore && `/admin/accounts/${account.id}/members` }} />
    </Section>
  );
}

/** For admins: a team's members, or another account's teams. */
export async function TeamRelations({ account, appoint }: Props): Promise<ReactNode> {
  if (account.kind === "team") return <FirstMembers account={account} appoint={appoint} />;
  const teams = await listTeams(account.id);
  if (teams.length === 0) return null;
  return (
    <Section title="Teams">
      <ul className="card divide-y">
        {teams.map((team) => (
          <RoleRow key={team.id} who={<AccountLink account={{ ...team, email: null }} />} role={team.role} />
        ))}
      </ul>
    </Section>
  );
}
