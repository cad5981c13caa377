import type { Metadata } from "next";
import { type ReactNode, Suspense } from "react";
import { FindKeyButton } from "@/components/accounts/account-dialogs";
import { NearLimit, TopCustomers } from "@/components/billing/customer-lists";
import { ExportLink } from "@/components/billing/export-link";
import { PageHeader, Pager, Section } from "@/components/ui/layout";
import { Notice } from "@/components/ui/notice";
import { UsageSection } from "@/components/usage/usage-section";
import { TroubledWebhooks } from "@/components/webhooks/health";
import { requireAdminUser } from "@/lib/auth/next";
import { log } from "@/lib/base/log";
import { someNearLimit } from "@/lib/billing/near-limit";
import { type PageProps, readSearch } from "@/lib/http/page";
import { firstOfMonth } from "@/lib/policy/periods";
import { allUsage } from "@/lib/usage/read";
import { listTotals } from "@/lib/usage/totals";
import { listWebhooks } from "@/lib/webhooks/manage";
import { findKeyAction } from "./accounts/actions";

export const metadata: Metadata = { title: "Overview" };

const LISTED = 8;

/** It may read every account, so the rest of the page neither waits for it nor fails with it. */
async function SomeNearLimit(): Promise<ReactNode> {
  const near = await someNearLimit(LISTED + 1).catch((error) =>
    log().warn({ error }, "could not list who is near a limit"),
  );
  if (!near) return <Notice tone="warn">These accounts could not be read just now. Reload to try again.</Notice>;
  return (
    <>
      <NearLimit accounts={near.slice(0, LISTED)} />
      <Pager links={{ "All who are near a limit": near.length > LISTED && "/admin/near-limit" }} />
    </>
  );
}

export default async function OverviewPage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdminUser();
  const [{ range }, top, webhooks] = await Promise.all([
    readSearch(searchParams),
    listTotals({ limit: LISTED }),
    listWebhooks(),
  ]);
  return (
    <>
      <PageHeader
        title="Overview"
        description="All accounts together. An export is a CSV of each account's usage, to invoice from."
        actions={
          <>
            <FindKeyButton find={findKeyAction} />
            <ExportLink from={firstOfMonth(Date.now(), -1)} />
            <ExportLink from={firstOfMonth(Date.now())} />
          </>
        }
      />
      <TroubledWebhooks webhooks={webhooks} />
      <UsageSection path="/admin" range={range} load={allUsage} />
      <div className="grid gap-6 lg:grid-cols-2">
        <Section title="Top customers" description="By units this month.">
          <TopCustomers totals={top.items} />
          <Pager links={{ "All customers and months": "/admin/usage" }} />
        </Section>
        <Section title="Near a limit" description="A fifth or less is left. Latest first.">
          <Suspense fallback={<Notice>Looking…</Notice>}>
            <SomeNearLimit />
          </Suspense>
        </Section>
      </div>
    </>
  );
}
