import type { Metadata } from "next";
import type { ReactNode } from "react";
import { teamPlace } from "@/app/(signed-in)/places";
import { KeyPage } from "@/components/keys/key-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function TeamKeyPage({
  params,
  searchParams,
}: PageProps<{ teamId: string; id: string }>): Promise<ReactNode> {
  const { teamId, id } = await params;
  return <KeyPage place={await teamPlace(teamId)} keyId={id} range={(await readSearch(searchParams)).range} />;
}
