import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { NearLimit } from "@/components/billing/customer-lists";
import { formatAmount } from "@/components/ui/format";
import { PageHeader, Pager } from "@/components/ui/layout";
import { requireAdminUser } from "@/lib/auth/next";
import { accountsNearLimit } from "@/lib/billing/near-limit";
import { type PageProps, pageNumber, readSearch } from "@/lib/http/page";

export const metadata: Metadata = { title: "Near a limit" };

const PATH = "/admin/near-limit";
const PAGE_SIZE = 25;

export default async function NearLimitPage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdminUser();
  const page = pageNumber((await readSearch(searchParams)).page);
  const { accounts, total } = await accountsNearLimit(PAGE_SIZE, (page - 1) * PAGE_SIZE);
  if (accounts.length === 0 && page > 1) redirect(PATH);
  return (
    <>
      <PageHeader
        title="Near a limit"
        description={`${formatAmount(total, "account")} with a fifth or less left of both quota and credits. Latest first.`}
      />
      <NearLimit accounts={accounts} />
      <Pager
        links={{
          Previous: page > 1 && `${PATH}?page=${page - 1}`,
          Next: page * PAGE_SIZE < total && `${PATH}?page=${page + 1}`,
        }}
      />
    </>
  );
}
