import Link from "next/link";
import type { ReactNode } from "react";
import { obstaclesOf } from "@/lib/accounts/key-obstacles";
import { mainSpace } from "@/lib/policy/format";
import { type StoredKey, toKeyView } from "@/lib/policy/view";
import { dailyUse } from "@/lib/usage/read";
import { Label } from "../ui/label";
import { Time } from "../ui/time";
import { UsageBars } from "../usage/usage-bars";
import { type AccountContext, accountOnPage, makerOf } from "./account-context";
import { KeyBadges, KeyHint } from "./key-badges";
import { KeyMenu } from "./key-controls";

const DAYS = 14;

export async function KeyTable({ context, keys }: { context: AccountContext; keys: StoredKey[] }): Promise<ReactNode> {
  const ids = keys.map((key) => key.id);
  const [usage, obstacles] = await Promise.all([
    dailyUse(context, ids, DAYS),
    accountOnPage(context.accountId).then((account) => obstaclesOf(account, keys)),
  ]);
  return (
    <div className="card">
      <table className="data-table">
        <thead>
          <tr>
            <th>Name</th>
            <th className="max-md:hidden">Key</th>
            <th>Status</th>
            <th className="max-lg:hidden">Last {DAYS} days</th>
            <th className="max-sm:hidden">Last used</th>
            <th className="max-sm:hidden">Expires</th>
            <th>
              <span className="sr-only">Actions</span>
            </th>
          </tr>
        </thead>
        <tbody>
          {keys.map((key) => (
            <tr key={key.id}>
              <td className="w-full min-w-32 max-w-0 md:w-[30%]">
                <bdi className="font-medium">
                  <Link href={`${context.home}/keys/${key.id}`} prefetch={false} className="hover:underline">
                    {key.name}
                  </Link>
                </bdi>
                {key.replacedBy && <span className="text-muted"> (old)</span>}
                {key.replacedBy && key.status === "active" && (
                  <p className="text-xs text-muted">
                    Stops working <Time value={key.expiresAt} />
                  </p>
                )}
                {context.names && (
                  <p className="text-xs text-muted">
                    {key.shared ? "Shared, made by" : "By"} <Label text={makerOf(context, key) ?? ""} />
                  </p>
                )}
                {key.device && (
                  <p className="text-xs text-muted">
                    On <bdi>{key.device}</bdi>
                  </p>
                )}
                {key.space !== mainSpace() && <p className="text-xs text-muted">For the {key.space} API</p>}
                <p className="md:hidden">
                  <KeyHint apiKey={key} />
                </p>
                <p className="text-xs text-muted sm:hidden">
                  {key.lastUsedAt ? (
                    <>
                      Used <Time value={key.lastUsedAt} />
                    </>
                  ) : (
                    "Never used"
                  )}
                </p>
              </td>
              <td className="max-md:hidden">
                <KeyHint apiKey={key} />
              </td>
              <td>
                <KeyBadges apiKey={key} obstacle={obstacles.get(key.id)} />
              </td>
              <td className="max-lg:hidden">
                <UsageBars days={usage[key.id] ?? []} />
              </td>
              <td className="whitespace-nowrap text-muted max-sm:hidden">
                <Time value={key.lastUsedAt} />
              </td>
              <td className="whitespace-nowrap text-muted max-sm:hidden">
                {key.status === "revoked" ? "–" : <Time value={key.expiresAt} />}
              </td>
              <td className="w-0 px-1 py-1">{key.status !== "revoked" && <KeyMenu apiKey={toKeyView(key)} />}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
