import type { Metadata } from "next";
import type { ReactNode } from "react";
import { teamContext } from "@/app/(signed-in)/account-contexts";
import { KeysPage } from "@/components/keys/keys-page";
import { type PageProps, readSearch } from "@/lib/http/page";
import { dismissTeamLeaks } from "./actions";

export const metadata: Metadata = { title: "API keys" };

export default async function TeamKeysPage({
  params,
  searchParams,
}: PageProps<{ teamId: string }>): Promise<ReactNode> {
  const context = await teamContext((await params).teamId);
  return (
    <KeysPage
      context={context}
      query={await readSearch(searchParams)}
      dismissLeaks={dismissTeamLeaks.bind(null, context.accountId)}
    />
  );
}
