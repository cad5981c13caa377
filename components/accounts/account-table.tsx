import Link from "next/link";
import type { ReactNode } from "react";
import { accountLabel } from "@/lib/accounts/account";
import type { AccountView } from "@/lib/accounts/view";
import { formatQuota } from "../ui/format";
import { Badge } from "../ui/notice";
import { Time } from "../ui/time";

const KINDS: Record<AccountView["kind"], string> = {
  supabase: "Email",
  clerk: "Clerk",
  wallet: "Wallet",
  service: "Service",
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

export function AccountTable({ accounts }: { accounts: AccountView[] }): ReactNode {
  return (
    <div className="card">
      <table className="data-table">
        <thead>
          <tr>
            <th>Account</th>
            <th>Kind</th>
            <th>Keys</th>
            <th className="max-md:hidden">Quota</th>
            <th className="max-md:hidden">Created</th>
          </tr>
        </thead>
        <tbody>
          {accounts.map((account) => (
            <tr key={account.id}>
              <td>
                <Link href={`/admin/accounts/${account.id}`} prefetch={false} className="font-medium hover:underline">
                  <bdi>{accountLabel(account)}</bdi>
                </Link>
                {account.externalId && (
                  <p className="font-mono text-xs text-muted">
                    <bdi>{account.externalId}</bdi>
                  </p>
                )}
              </td>
              <td>
                <AccountBadges account={account} />
              </td>
              <td className="whitespace-nowrap text-muted">
                {account.activeKeys} of {account.keyCap}
              </td>
              <td className="text-muted max-md:hidden">{formatQuota(account.quota)}</td>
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
