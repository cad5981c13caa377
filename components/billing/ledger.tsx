import type { ReactNode } from "react";
import type { CreditEntry } from "@/lib/billing/credits";
import { formatCount } from "../ui/format";
import { Time } from "../ui/time";

export function Ledger({ entries }: { entries: CreditEntry[] }): ReactNode {
  return (
    <div className="card">
      <table className="data-table">
        <thead>
          <tr>
            <th>Reference</th>
            <th className="text-right">Amount</th>
            <th className="text-right max-sm:hidden">Balance after</th>
            <th>When</th>
          </tr>
        </thead>
        <tbody>
          {entries.map(({ id, reference, note, amount, balance, createdAt }) => (
            <tr key={id}>
              <td className="w-full">
                <bdi className="font-mono text-xs">{reference}</bdi>
                {note && (
                  <p className="text-xs text-muted">
                    <bdi>{note}</bdi>
                  </p>
                )}
              </td>
              <td className="text-right font-medium tabular-nums">
                {amount.toLocaleString("en", { signDisplay: "always" })}
              </td>
              <td className="text-right text-muted tabular-nums max-sm:hidden">{formatCount(balance)}</td>
              <td className="whitespace-nowrap text-muted">
                <Time value={createdAt} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
