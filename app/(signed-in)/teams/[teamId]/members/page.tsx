import type { Metadata } from "next";
import type { ReactNode } from "react";
import { keyIdAction } from "@/app/(signed-in)/look-up";
import { InviteButton, RemoveButton, RoleButton } from "@/components/teams/member-dialogs";
import { MemberList } from "@/components/teams/member-list";
import { RoleRow } from "@/components/teams/people";
import { DeleteTeamButton, RenameTeamButton } from "@/components/teams/team-dialogs";
import { ActionButton } from "@/components/ui/action-button";
import { Label } from "@/components/ui/label";
import { PageHeader, Section } from "@/components/ui/layout";
import { Time } from "@/components/ui/time";
import { getAccount } from "@/lib/accounts/view";
import { requireMember, requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { type PageProps, readSearch } from "@/lib/http/page";
import { may, powerOver, ROLES } from "@/lib/policy/roles";
import { teamTag } from "@/lib/policy/team-names";
import { listInvitations } from "@/lib/teams/invitations";
import { countOwners, type MemberView, memberLabel } from "@/lib/teams/members";
import { listTeams, type Member } from "@/lib/teams/membership";
import {
  deleteTeamAction,
  inviteAction,
  keysAtStakeAction,
  removeMemberAction,
  renameTeamAction,
  setRoleAction,
  teamLossesAction,
  withdrawAction,
} from "../../actions";

export const metadata: Metadata = { title: "Members" };

type Viewer = Member & { readOnly?: boolean };

function MemberRow({ me, member, owners }: { me: Viewer; member: MemberView; owners: number }): ReactNode {
  const teamId = me.accountId;
  const { accountId: id, role } = member;
  const name = memberLabel(member);
  const isSelf = id === me.memberId;
  const isLastOwner = role === "owner" && owners === 1;
  const isOpenToChange = !isLastOwner && !me.readOnly;
  return (
    <RoleRow
      who={<Label text={name} />}
      role={role}
      note={isSelf && (isLastOwner ? "You. To leave, first make someone else an owner." : "You")}
    >
      {isOpenToChange && may(me.role, "change roles") && (
        <RoleButton name={name} role={role} save={setRoleAction.bind(null, teamId, id)} />
      )}
      {isOpenToChange && (isSelf || may(me.role, powerOver(role))) && (
        <RemoveButton
          name={name}
          isSelf={isSelf}
          look={keysAtStakeAction.bind(null, teamId, id)}
          remove={removeMemberAction.bind(null, teamId, id)}
        />
      )}
    </RoleRow>
  );
}

async function Invitations({ me }: { me: Viewer }): Promise<ReactNode> {
  const invitations = await listInvitations(me);
  if (invitations.length === 0) return null;
  return (
    <Section title="Invited">
      <ul className="card divide-y">
        {invitations.map(({ id, email, role, expiresAt }) => (
          <RoleRow
            key={id}
            who={email ? <Label text={email} /> : "Whoever has the link"}
            role={role}
            note={
              <>
                Expires <Time value={expiresAt} />
              </>
            }
          >
            {!me.readOnly && may(me.role, powerOver(role)) && (
              <ActionButton action={withdrawAction.bind(null, me.accountId, id)} done="Invitation withdrawn">
                Withdraw
              </ActionButton>
            )}
          </RoleRow>
        ))}
      </ul>
    </Section>
  );
}

export default async function MembersPage({ params, searchParams }: PageProps<{ teamId: string }>): Promise<ReactNode> {
  const me = { ...(await requireMember((await params).teamId)), readOnly: (await requireUser()).readOnly };
  const [team, owners] = await Promise.all([getAccount(me.accountId), countOwners(me.accountId)]);
  const name = team.name ?? "";
  const invitable = ROLES.filter((role) => may(me.role, powerOver(role)));
  return (
    <>
      <PageHeader
        title="Members"
        description={
          <>
            The people who share the keys and the plan of <bdi>{name}</bdi>.
          </>
        }
        actions={
          !me.readOnly &&
          invitable.length > 0 && (
            <InviteButton
              roles={invitable}
              canMail={Boolean(settings().SMTP_URL)}
              invite={inviteAction.bind(null, team.id)}
            />
          )
        }
      />
      <MemberList
        teamId={team.id}
        path={`/teams/${team.id}/members`}
        query={await readSearch(searchParams)}
        lookUp={keyIdAction}
        row={(member) => <MemberRow key={member.accountId} me={me} member={member} owners={owners} />}
      />
      {invitable.length > 0 && <Invitations me={me} />}
      {!me.readOnly && may(me.role, "delete the team") && (
        <Section title="The team">
          <div className="card flex flex-wrap items-center gap-2 p-4">
            <bdi className="min-w-0 flex-1 basis-48 font-medium">{name}</bdi>
            <RenameTeamButton name={name} save={renameTeamAction.bind(null, team.id)} />
            <DeleteTeamButton
              name={name}
              tag={teamTag({ id: team.id, name }, await listTeams(me.memberId))}
              losses={teamLossesAction.bind(null, team.id)}
              remove={deleteTeamAction.bind(null, team.id)}
            />
          </div>
        </Section>
      )}
    </>
  );
}
