import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ownContext } from "@/app/(signed-in)/account-contexts";
import { ActivityPage } from "@/components/activity/activity-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Activity" };

export default async function OwnActivityPage({ searchParams }: PageProps): Promise<ReactNode> {
  return <ActivityPage context={await ownContext()} query={await readSearch(searchParams)} exportPath="/api/audit" />;
}
