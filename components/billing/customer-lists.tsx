import type { ReactNode } from "react";
import { existingAccounts } from "@/lib/accounts/search";
import type { AccountView } from "@/lib/accounts/view";
import { planNames } from "@/lib/billing/plans";
import type { AccountTotal } from "@/lib/usage/totals";
import { AccountLink, formatFunds } from "../accounts/account-table";
import { formatAmount, formatCount } from "../ui/format";
import { Empty } from "../ui/layout";
import { Badge } from "../ui/notice";

type RowProps = { who: ReactNode; detail: ReactNode; children: ReactNode };

function Row({ who, detail, children }: RowProps): ReactNode {
  return (
    <li className="flex items-center justify-between gap-4 px-4 py-3">
      <div className="min-w-0">
        {who}
        <p className="text-xs text-muted">
          <bdi>{detail}</bdi>
        </p>
      </div>
      <div className="shrink-0 font-medium tabular-nums">{children}</div>
    </li>
  );
}

/** A deleted account's totals are kept, with its name and external id, so that it can still be invoiced. */
function DeletedAccount({ total: { name, externalId } }: { total: AccountTotal }): ReactNode {
  const known = name ?? externalId;
  return (
    <span className="font-medium text-muted">
      Deleted account{known && ": "}
      <bdi>{known}</bdi>
    </span>
  );
}

export async function TopCustomers({ totals }: { totals: AccountTotal[] }): Promise<ReactNode> {
  if (totals.length === 0)
    return <Empty title="No usage in this month" description="Accounts appear here as they call your API." />;
  const [existing, plans] = await Promise.all([
    existingAccounts(totals.map(({ accountId }) => accountId)),
    planNames(),
  ]);
  return (
    <ol className="card divide-y">
      {totals.map((total) => {
        const { accountId: id, plan, requests, units } = total;
        const planName = plan && (plans.get(plan) ?? "A deleted plan");
        return (
          <Row
            key={id}
            who={existing.has(id) ? <AccountLink account={{ ...total, id }} /> : <DeletedAccount total={total} />}
            detail={[planName, formatAmount(requests, "request")].filter(Boolean).join(" · ")}
          >
            {formatCount(units)}
          </Row>
        );
      })}
    </ol>
  );
}

export function NearLimit({ accounts }: { accounts: AccountView[] }): ReactNode {
  if (accounts.length === 0)
    return (
      <Empty title="Nobody is near a limit" description="Accounts appear here as their quota and credits run low." />
    );
  return (
    <ul className="card divide-y">
      {accounts.map((account) => (
        <Row
          key={account.id}
          who={<AccountLink account={account} />}
          detail={[account.plan?.name, formatFunds(account)].filter(Boolean).join(" · ")}
        >
          {account.standing === "out" ? <Badge tone="bad">Ran out</Badge> : <Badge tone="warn">Running low</Badge>}
        </Row>
      ))}
    </ul>
  );
}
