import Link from "next/link";
import type { ReactNode } from "react";
import { accountLabel } from "@/lib/accounts/account";
import type { AccountQuery } from "@/lib/accounts/search";
import type { AccountView } from "@/lib/accounts/view";
import { formatAmount, formatCount, formatQuota } from "../ui/format";
import { Label } from "../ui/label";
import { Badge } from "../ui/notice";
import { Time } from "../ui/time";

const KINDS: Record<AccountView["kind"], string> = {
  supabase: "Email",
  clerk: "Clerk",
  wallet: "Wallet",
  service: "Service",
  team: "Team",
};

export function AccountBadges({ account }: { account: AccountView }): ReactNode {
  return (
    <span className="inline-flex flex-wrap gap-1">
      <Badge>{KINDS[account.kind]}</Badge>
      {account.isAdmin && <Badge tone="good">Admin</Badge>}
      {account.suspended && <Badge tone="bad">Suspended</Badge>}
    </span>
  );
}

export function AccountLink({ account }: { account: Pick<AccountView, "id" | "email" | "name"> }): ReactNode {
  return (
    <Link href={`/admin/accounts/${account.id}`} prefetch={false} className="font-medium text-ink hover:underline">
      <Label text={accountLabel(account)} />
    </Link>
  );
}

/** What is left of an account's quota and credits, in a few words. */
export function formatFunds({ quota, credits }: AccountView): string {
  const isPrepaid = quota?.limit === 0;
  const parts = [
    !isPrepaid && formatQuota(quota),
    (credits !== null || isPrepaid) && formatAmount(credits ?? 0, "credit"),
  ];
  return parts.filter(Boolean).join(", ");
}

const ARROWS = { ascending: "↑", descending: "↓" };

type Sort = AccountQuery["sort"];
type Props = { accounts: AccountView[]; sort: Sort; sortedBy(sort: Sort): string };

export function AccountTable({ accounts, sort, sortedBy }: Props): ReactNode {
  const heading = (label: string, by: Sort, className?: string): ReactNode => {
    const direction = by === "usage" || by === "newest" ? "descending" : "ascending";
    const isSorted = by === sort;
    return (
      <th className={className} aria-sort={isSorted ? direction : undefined}>
        <Link href={sortedBy(by)} prefetch={false} className={isSorted ? "text-ink" : "hover:text-ink"}>
          {label} <span aria-hidden>{isSorted ? ARROWS[direction] : "↕"}</span>
        </Link>
      </th>
    );
  };
  return (
    <div className="card">
      <table className="data-table">
        <thead>
          <tr>
            {heading("Account", "name")}
            {heading("Plan", "plan", "max-sm:hidden")}
            {heading("Units this month", "usage", "text-right")}
            <th className="max-lg:hidden">Left</th>
            <th className="max-lg:hidden">Keys</th>
            {heading("Created", "newest", "max-md:hidden")}
          </tr>
        </thead>
        <tbody>
          {accounts.map((account) => (
            <tr key={account.id}>
              <td>
                <AccountLink account={account} />
                <p className="mt-0.5 flex flex-wrap items-center gap-x-2 text-xs text-muted">
                  <AccountBadges account={account} />
                  {account.externalId && <bdi className="font-mono">{account.externalId}</bdi>}
                  <bdi className="sm:hidden">{account.plan?.name}</bdi>
                </p>
              </td>
              <td className="max-sm:hidden">
                {account.plan ? <bdi>{account.plan.name}</bdi> : <span className="text-muted">None</span>}
              </td>
              <td className="text-right tabular-nums">{formatCount(account.unitsThisMonth)}</td>
              <td className="text-muted max-lg:hidden">{formatFunds(account)}</td>
              <td className="whitespace-nowrap text-muted max-lg:hidden">
                {account.activeKeys} of {account.keyCap}
              </td>
              <td className="whitespace-nowrap text-muted max-md:hidden">
                <Time value={account.createdAt} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
