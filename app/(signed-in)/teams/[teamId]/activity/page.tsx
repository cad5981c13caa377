import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { teamPlace } from "@/app/(signed-in)/places";
import { ActivityPage } from "@/components/activity/activity-page";
import { type PageProps, readSearch } from "@/lib/http/page";
import { may } from "@/lib/policy/roles";

export const metadata: Metadata = { title: "Activity" };

export default async function TeamActivityPage({
  params,
  searchParams,
}: PageProps<{ teamId: string }>): Promise<ReactNode> {
  const place = await teamPlace((await params).teamId);
  if (!place.role || !may(place.role, "read the activity")) notFound();
  return (
    <ActivityPage
      place={place}
      query={await readSearch(searchParams)}
      exportPath={`/api/teams/${place.accountId}/audit`}
    />
  );
}
