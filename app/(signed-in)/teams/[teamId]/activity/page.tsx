import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { teamContext } from "@/app/(signed-in)/account-contexts";
import { ActivityPage } from "@/components/activity/activity-page";
import { type PageProps, readSearch } from "@/lib/http/page";
import { may } from "@/lib/policy/roles";

export const metadata: Metadata = { title: "Activity" };

export default async function TeamActivityPage({
  params,
  searchParams,
}: PageProps<{ teamId: string }>): Promise<ReactNode> {
  const context = await teamContext((await params).teamId);
  if (!context.role || !may(context.role, "read the activity")) notFound();
  return (
    <ActivityPage
      context={context}
      query={await readSearch(searchParams)}
      exportPath={`/api/teams/${context.accountId}/audit`}
    />
  );
}
