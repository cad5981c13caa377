import type { Metadata } from "next";
import type { ReactNode } from "react";
import { adminContext } from "@/app/(signed-in)/account-contexts";
import { ActivityPage } from "@/components/activity/activity-page";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Activity" };

export default async function AnyActivityPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const context = await adminContext(await orNotFound(getAccount((await params).id)));
  return (
    <ActivityPage context={context} query={await readSearch(searchParams)} exportPath={`/api${context.home}/audit`} />
  );
}
