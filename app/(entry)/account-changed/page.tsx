import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { LinkPanel } from "@/components/auth/link-panel";
import { Label } from "@/components/ui/label";
import { currentUser } from "@/lib/auth/next";
import { safeReturnPath } from "@/lib/http/origin";
import { type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Another account is signed in" };

export default async function AccountChangedPage({ searchParams }: PageProps): Promise<ReactNode> {
  const next = safeReturnPath((await readSearch(searchParams)).next);
  const user = await currentUser();
  if (!user) redirect(next);
  return (
    <LinkPanel
      title="Another account is signed in"
      description={
        <>
          Since you opened that page, this browser has changed accounts. It is now signed in as{" "}
          <Label text={user.label} />.
        </>
      }
      href={next}
      nextStep="Continue"
    />
  );
}
