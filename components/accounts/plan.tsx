import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import { formatCount, formatQuota, formatRateLimit, formatScopes } from "../ui/format";

/** The limits that cover all of an account's keys together. */
export function Plan({ account }: { account: AccountView }): ReactNode {
  const figures = {
    Keys: `${formatCount(account.activeKeys)} of ${formatCount(account.keyCap)} in use`,
    Quota: formatQuota(account.quota),
    "Rate limit": formatRateLimit(account.rateLimit),
    Scopes: formatScopes(account.scopes),
  };
  return (
    <dl className="card grid grid-cols-2 gap-4 p-4 lg:grid-cols-4">
      {Object.entries(figures).map(([name, value]) => (
        <div key={name}>
          <dt className="text-xs text-muted">{name}</dt>
          <dd className="mt-0.5 font-medium wrap-anywhere">{value}</dd>
        </div>
      ))}
    </dl>
  );
}
