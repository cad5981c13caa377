import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ownPlace } from "@/app/(signed-in)/places";
import { KeyPage } from "@/components/keys/key-page";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function OwnKeyPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  return <KeyPage place={await ownPlace()} keyId={(await params).id} range={(await readSearch(searchParams)).range} />;
}
