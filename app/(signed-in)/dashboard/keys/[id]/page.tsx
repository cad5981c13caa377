import type { Metadata } from "next";
import type { ReactNode } from "react";
import { KeyPage } from "@/components/keys/key-page";
import { readerOf } from "@/lib/audit/reader";
import { requireUser } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function OwnKeyPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  const user = await requireUser();
  return (
    <KeyPage
      accountId={user.id}
      keyId={(await params).id}
      reader={readerOf(user)}
      keysPath="/dashboard/keys"
      activityPath="/dashboard/activity"
      range={(await readSearch(searchParams)).range}
    />
  );
}
