import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { AccountTotal } from "@/lib/usage/totals";
import { AccountLink, formatFunds } from "../accounts/account-table";
import { formatAmount, formatCount } from "../ui/format";
import { Empty } from "../ui/layout";
import { Badge } from "../ui/notice";

type RowProps = { account: Parameters<typeof AccountLink>[0]["account"]; detail: ReactNode; children: ReactNode };

function Row({ account, detail, children }: RowProps): ReactNode {
  return (
    <li className="flex items-center justify-between gap-4 px-4 py-3">
      <div className="min-w-0">
        <AccountLink account={account} />
        <p className="text-xs text-muted">
          <bdi>{detail}</bdi>
        </p>
      </div>
      <div className="shrink-0 font-medium tabular-nums">{children}</div>
    </li>
  );
}

export function TopCustomers({ totals }: { totals: AccountTotal[] }): ReactNode {
  if (totals.length === 0)
    return <Empty title="No usage this month" description="Accounts appear here as they call your API." />;
  return (
    <ol className="card divide-y">
      {totals.map(({ accountId: id, email, name, plan, requests, units }) => (
        <Row
          key={id}
          account={{ id, email, name }}
          detail={[plan, formatAmount(requests, "request")].filter(Boolean).join(" · ")}
        >
          {formatCount(units)}
        </Row>
      ))}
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
          account={account}
          detail={[account.plan?.name, formatFunds(account)].filter(Boolean).join(" · ")}
        >
          {account.standing === "out" ? <Badge tone="bad">Ran out</Badge> : <Badge tone="warn">Running low</Badge>}
        </Row>
      ))}
    </ul>
  );
}
