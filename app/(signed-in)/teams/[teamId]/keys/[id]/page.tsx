import type { Metadata } from "next";
import type { ReactNode } from "react";
import { teamContext } from "@/app/(signed-in)/account-contexts";
import { KeyPage } from "@/components/keys/key-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function TeamKeyPage({
  params,
  searchParams,
}: PageProps<{ teamId: string; id: string }>): Promise<ReactNode> {
  const { teamId, id } = await params;
  return <KeyPage context={await teamContext(teamId)} keyId={id} range={(await readSearch(searchParams)).range} />;
}
