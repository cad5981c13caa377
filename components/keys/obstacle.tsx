import type { ReactNode } from "react";
import type { Obstacle } from "@/lib/accounts/key-obstacles";
import type { AccountView } from "@/lib/accounts/view";
import type { StoredKey } from "@/lib/policy/view";
import { formatDate } from "../ui/format";
import { Notice } from "../ui/notice";

export const OBSTACLE_BADGES: Record<Obstacle, string> = {
  accountBlocked: "Suspended",
  memberBlocked: "Suspended",
  noAddress: "No address allowed",
  keyQuota: "Out of quota",
  accountQuota: "Account quota used up",
};

function refillOf({ quota }: Pick<StoredKey, "quota">): string {
  return quota?.resetAt && quota.limit > 0 ? ` It refills on ${formatDate(quota.resetAt)}.` : "";
}

function accountShortage({ quota, credits }: AccountView): string {
  if (quota?.limit === 0) return "Its account has no credits left.";
  return `Its account's quota is used up${credits === null ? "" : ", and no credits are left"}.`;
}

type Props = { obstacle: Obstacle | undefined; apiKey: StoredKey; account: AccountView };

/** Says why a key that has not ended is refused all the same. Nothing while it works. */
export function ObstacleNotice({ obstacle, apiKey, account }: Props): ReactNode {
  if (!obstacle) return null;
  const reasons: Record<Obstacle, string> = {
    accountBlocked: "Its account is suspended.",
    memberBlocked: "The member who made it is suspended.",
    noAddress: "Its list of allowed IP addresses is empty.",
    keyQuota: `Its own quota is used up.${refillOf(apiKey)}`,
    accountQuota: accountShortage(account) + refillOf(account),
  };
  return (
    <Notice tone="bad" role="status">
      <strong className="font-semibold">This key does not work now.</strong> {reasons[obstacle]}
    </Notice>
  );
}
