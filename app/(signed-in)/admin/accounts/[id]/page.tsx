import type { Metadata } from "next";
import type { ReactNode } from "react";
import { adminContext } from "@/app/(signed-in)/account-contexts";
import { EditDetailsButton } from "@/components/accounts/account-dialogs";
import { AccountBadges } from "@/components/accounts/account-table";
import { EditPlanButton } from "@/components/accounts/edit-plan-button";
import { LossList } from "@/components/accounts/loss-list";
import { nameOverrides } from "@/components/accounts/overrides";
import { Plan } from "@/components/accounts/plan";
import { ActivityTable } from "@/components/activity/activity-table";
import { GrantButton } from "@/components/billing/grant-button";
import { Ledger } from "@/components/billing/ledger";
import { KeyBrowser } from "@/components/keys/key-browser";
import { scopeOptions } from "@/components/keys/key-setup";
import { TeamRelations } from "@/components/teams/team-relations";
import { ConfirmButton } from "@/components/ui/action-dialog";
import { Choice } from "@/components/ui/field";
import { PageHeader, Pager, Section } from "@/components/ui/layout";
import { UsageSection } from "@/components/usage/usage-section";
import { accountLabel } from "@/lib/accounts/account";
import { isAwaitingPlan } from "@/lib/accounts/manage";
import { type AccountView, getAccount } from "@/lib/accounts/view";
import { listAudit } from "@/lib/audit/list";
import { requireAdminUser } from "@/lib/auth/next";
import { listCredits } from "@/lib/billing/credits";
import { planChoices } from "@/lib/billing/plans";
import { orNotFound, type PageProps, readSearch } from "@/lib/http/page";
import { accountUsage } from "@/lib/usage/read";
import {
  accountAction,
  accountLossesAction,
  appointAction,
  deleteServiceAccountAction,
  grantCreditsAction,
  grantedAmountAction,
  updateAccountAction,
} from "../actions";

export const metadata: Metadata = { title: "Account" };

function describeOverrides({ plan, overrides }: AccountView): string | undefined {
  const own = nameOverrides(overrides);
  return plan && own ? `It has its own ${own}, in place of the plan's.` : undefined;
}

function SuspendButton({ account }: { account: AccountView }): ReactNode {
  const verb = account.suspended ? "Reinstate" : "Suspend";
  return (
    <ConfirmButton
      label={verb}
      title={
        <>
          {verb} <bdi>{accountLabel(account)}</bdi>?
        </>
      }
      description={
        account.suspended
          ? "Its keys and sessions work again at once."
          : "Its keys and sessions stop working at once. You can undo this."
      }
      submit={verb}
      variant={account.suspended ? "primary" : "danger"}
      action={updateAccountAction.bind(null, account.id, { suspended: !account.suspended })}
      done="Account saved"
    />
  );
}

function DeleteButton({ account }: { account: AccountView }): ReactNode {
  return (
    <ConfirmButton
      label="Delete"
      title={
        <>
          Delete <bdi>{accountLabel(account)}</bdi>?
        </>
      }
      description="Its activity goes with it. Its totals stay, to invoice from."
      submit="Delete account"
      variant="danger"
      action={deleteServiceAccountAction.bind(null, account.id)}
      done={{ goTo: "/admin/accounts" }}
    >
      <LossList lookUp={accountLossesAction.bind(null, account.id)} />
      <Choice name="sure" label="I understand that this cannot be undone" required />
    </ConfirmButton>
  );
}

export default async function AccountPage({ params, searchParams }: PageProps<{ id: string }>): Promise<ReactNode> {
  const admin = await requireAdminUser();
  const account = await orNotFound(getAccount((await params).id));
  const { id } = account;
  const [context, query, scopes, plans, ledger, history] = await Promise.all([
    adminContext(account),
    readSearch(searchParams),
    scopeOptions(),
    planChoices(),
    listCredits(id, { limit: 10 }),
    listAudit(id, "admin", { limit: 10 }),
  ]);
  const path = context.home;
  return (
    <>
      <PageHeader
        title={<bdi>{accountLabel(account)}</bdi>}
        description={
          <span className="flex flex-wrap items-center gap-2">
            <bdi className="font-mono text-xs">{[id, account.externalId].filter(Boolean).join(" · ")}</bdi>
            <AccountBadges account={account} />
          </span>
        }
        actions={
          <>
            <EditPlanButton
              account={account}
              isAwaitingPlan={await isAwaitingPlan(id)}
              plans={plans}
              scopes={scopes}
              save={updateAccountAction.bind(null, id)}
            />
            <GrantButton
              accountId={id}
              lookUp={accountAction.bind(null, id)}
              grantedAmount={grantedAmountAction.bind(null, id)}
              grant={grantCreditsAction.bind(null, id)}
            />
            <EditDetailsButton account={account} save={updateAccountAction.bind(null, id)} />
            {id !== admin.id && <SuspendButton account={account} />}
            {account.kind === "service" && <DeleteButton account={account} />}
          </>
        }
      />
      <Section
        title={
          account.plan ? (
            <>
              Plan: <bdi>{account.plan.name}</bdi>
            </>
          ) : (
            "No plan"
          )
        }
        description={describeOverrides(account)}
      >
        <Plan account={account} />
      </Section>
      <TeamRelations account={account} appoint={appointAction.bind(null, id)} />
      <UsageSection path={path} range={query.range} load={(period) => accountUsage(id, period)} />
      <Section title="Keys">
        <KeyBrowser context={context} path={path} query={query} />
      </Section>
      {ledger.items.length > 0 && (
        <Section title="Recent credits">
          <Ledger entries={ledger.items} />
          <Pager links={{ "All of its credits": ledger.nextCursor && `${path}/credits` }} />
        </Section>
      )}
      <Section title="Recent activity">
        <ActivityTable tenant={context} events={history.items} home={path} />
        <Pager links={{ "All of its activity": history.nextCursor && `${path}/activity` }} />
      </Section>
    </>
  );
}
