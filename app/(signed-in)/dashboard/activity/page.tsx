import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ownPlace } from "@/app/(signed-in)/places";
import { ActivityPage } from "@/components/activity/activity-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Activity" };

export default async function OwnActivityPage({ searchParams }: PageProps): Promise<ReactNode> {
  return <ActivityPage place={await ownPlace()} query={await readSearch(searchParams)} exportPath="/api/audit" />;
}
