import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { keyIdAction } from "@/app/(signed-in)/look-up";
import { DefaultPlanWarning, PlanButton } from "@/components/billing/plan-button";
import { scopeOptions } from "@/components/keys/key-setup";
import type { ScopeOption } from "@/components/keys/limit-fields";
import { ConfirmButton } from "@/components/ui/action-dialog";
import { formatAmount, formatCount, formatQuota, formatRateLimit, formatScopes } from "@/components/ui/format";
import { Empty, Facts, PageHeader, Section } from "@/components/ui/layout";
import { Badge } from "@/components/ui/notice";
import { PageLinks, SearchBox, windowIn } from "@/components/ui/searched-list";
import { requireAdminUser } from "@/lib/auth/next";
import { hasDefaultPlan, type PlanView, searchPlans } from "@/lib/billing/plans";
import { type PageProps, readSearch } from "@/lib/http/page";
import { keyCap } from "@/lib/keys/change";
import { deletePlanAction, isDefaultPlanAction, savePlanAction } from "./actions";

export const metadata: Metadata = { title: "Plans" };

const PAGE_SIZE = 24;

function PlanCard({ plan, scopes }: { plan: PlanView; scopes: ScopeOption[] }): ReactNode {
  const facts = {
    Accounts: (
      <Link className="link" prefetch={false} href={`/admin/accounts?plan=${plan.id}`}>
        {formatAmount(plan.accounts, "account")}
      </Link>
    ),
    Quota: plan.quota?.limit === 0 ? "Credits only" : formatQuota(plan.quota),
    "Rate limit": formatRateLimit(plan.rateLimit),
    Keys: `Up to ${formatCount(keyCap(plan))}`,
    Scopes: formatScopes(plan.scopes),
  };
  const tags = (
    <span className="flex flex-wrap items-center gap-1.5">
      <code className="text-xs wrap-anywhere">{plan.id}</code>
      {plan.default && <Badge tone="good">Default</Badge>}
      {plan.billable && <Badge>Invoiced</Badge>}
    </span>
  );
  const actions = (
    <div className="flex gap-2">
      {plan.accounts === 0 && (
        <ConfirmButton
          label="Delete"
          title={
            <>
              Delete <bdi>{plan.name}</bdi>?
            </>
          }
          description="No account is on it."
          submit="Delete plan"
          variant="danger"
          action={deletePlanAction.bind(null, plan.id)}
          done="Plan deleted"
        >
          <DefaultPlanWarning wasDefault={plan.default} isDefault={isDefaultPlanAction.bind(null, plan.id)} />
        </ConfirmButton>
      )}
      <PlanButton plan={plan} scopes={scopes} save={savePlanAction} />
    </div>
  );
  return (
    <Section title={<bdi>{plan.name}</bdi>} description={tags} actions={actions}>
      <Facts facts={facts} />
    </Section>
  );
}

export default async function PlansPage({ searchParams }: PageProps): Promise<ReactNode> {
  await requireAdminUser();
  const query = await readSearch(searchParams);
  const wanted = windowIn(query, PAGE_SIZE);
  const [plans, hasDefault, scopes] = await Promise.all([searchPlans(wanted), hasDefaultPlan(), scopeOptions()]);
  const hasMore = plans.length > PAGE_SIZE;
  const isWhole = !hasMore && wanted.offset === 0 && !wanted.search;
  return (
    <>
      <PageHeader
        title="Plans"
        description={`A plan's limits cover all of an account's keys together.${hasDefault ? "" : " None is the default, so new accounts are unlimited."}`}
        actions={<PlanButton scopes={scopes} save={savePlanAction} />}
      />
      {!isWhole && <SearchBox label="Search plans" query={query} lookUp={keyIdAction} />}
      {plans.length > 0 && (
        <div className="grid gap-6 md:grid-cols-2 lg:grid-cols-3">
          {plans.slice(0, PAGE_SIZE).map((plan) => (
            <PlanCard key={plan.id} plan={plan} scopes={scopes} />
          ))}
        </div>
      )}
      {plans.length === 0 && isWhole && (
        <Empty
          title="No plans yet"
          description="Start with a free one, and make it the default for everyone who signs up."
        />
      )}
      {plans.length === 0 && !isWhole && <Empty title="No plans match" description="Try another name or id." />}
      <PageLinks path="/admin/plans" query={query} hasMore={hasMore} />
    </>
  );
}
