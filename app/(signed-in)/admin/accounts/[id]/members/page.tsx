import type { Metadata } from "next";
import Link from "next/link";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { keyIdAction } from "@/app/(signed-in)/look-up";
import { MemberList } from "@/components/teams/member-list";
import { LinkedMember } from "@/components/teams/team-relations";
import { PageHeader } from "@/components/ui/layout";
import { accountLabel } from "@/lib/accounts/account";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Members" };

export default async function AnyMembersPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const team = await orNotFound(getAccount((await params).id));
  if (team.kind !== "team") notFound();
  const home = `/admin/accounts/${team.id}`;
  return (
    <>
      <PageHeader
        title="Members"
        description={
          <Link className="link" prefetch={false} href={home}>
            <bdi>{accountLabel(team)}</bdi>
          </Link>
        }
      />
      <MemberList
        teamId={team.id}
        path={`${home}/members`}
        query={await readSearch(searchParams)}
        lookUp={keyIdAction}
        row={(member) => <LinkedMember key={member.accountId} member={member} />}
      />
    </>
  );
}
