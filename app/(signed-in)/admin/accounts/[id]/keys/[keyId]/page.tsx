import type { Metadata } from "next";
import type { ReactNode } from "react";
import { adminContext } from "@/app/(signed-in)/account-contexts";
import { AccountLink } from "@/components/accounts/account-table";
import { KeyPage } from "@/components/keys/key-page";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "API key" };

export default async function AnyKeyPage({
  params,
  searchParams,
}: PageProps<{ id: string; keyId: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const { id, keyId } = await params;
  const account = await orNotFound(getAccount(id));
  return (
    <KeyPage
      context={await adminContext(account)}
      keyId={keyId}
      range={(await readSearch(searchParams)).range}
      owner={
        <span>
          of <AccountLink account={account} />
        </span>
      }
    />
  );
}
