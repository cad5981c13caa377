import type { Metadata } from "next";
import type { ReactNode } from "react";
import { adminPlace } from "@/app/(signed-in)/places";
import { ActivityPage } from "@/components/activity/activity-page";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Activity" };

export default async function AnyActivityPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const place = await adminPlace(await orNotFound(getAccount((await params).id)));
  return <ActivityPage place={place} query={await readSearch(searchParams)} exportPath={`/api${place.home}/audit`} />;
}
