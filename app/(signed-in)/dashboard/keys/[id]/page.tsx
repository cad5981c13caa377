import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ownContext } from "@/app/(signed-in)/account-contexts";
import { KeyPage } from "@/components/keys/key-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function OwnKeyPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  return (
    <KeyPage context={await ownContext()} keyId={(await params).id} range={(await readSearch(searchParams)).range} />
  );
}
