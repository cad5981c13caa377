import type { Metadata } from "next";
import type { ReactNode } from "react";
import { AccountLink } from "@/components/accounts/account-table";
import { Ledger } from "@/components/billing/ledger";
import { Empty, PageHeader, Pager } from "@/components/ui/layout";
import { getAccount } from "@/lib/accounts/view";
import { requireAdminUser } from "@/lib/auth/next";
import { creditQuerySchema, listCredits } from "@/lib/billing/credits";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Credits" };

export default async function LedgerPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  await requireAdminUser();
  const account = await orNotFound(getAccount((await params).id));
  const cursor = creditQuerySchema.safeParse(await readSearch(searchParams)).data?.cursor;
  const page = await listCredits(account.id, { cursor, limit: 25 });
  const path = `/admin/accounts/${account.id}/credits`;
  return (
    <>
      <PageHeader
        title="Credits"
        description={
          <>
            Every grant to <AccountLink account={account} /> and every take-back, newest first.
          </>
        }
      />
      {page.items.length > 0 ? (
        <Ledger entries={page.items} />
      ) : (
        <Empty title="No credits" description="Grants appear here as they are made." />
      )}
      <Pager links={{ Newest: cursor && path, Older: page.nextCursor && `${path}?cursor=${page.nextCursor}` }} />
    </>
  );
}
