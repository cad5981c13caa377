import type { Metadata } from "next";
import type { ReactNode } from "react";
import { teamPlace } from "@/app/(signed-in)/places";
import { KeysPage } from "@/components/keys/keys-page";
import { type PageProps, readSearch } from "@/lib/http/page";
import { dismissTeamLeaks } from "./actions";

export const metadata: Metadata = { title: "API keys" };

export default async function TeamKeysPage({
  params,
  searchParams,
}: PageProps<{ teamId: string }>): Promise<ReactNode> {
  const place = await teamPlace((await params).teamId);
  return (
    <KeysPage
      place={place}
      query={await readSearch(searchParams)}
      dismissLeaks={dismissTeamLeaks.bind(null, place.accountId)}
    />
  );
}
