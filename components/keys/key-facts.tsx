import Link from "next/link";
import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import { mainSpace } from "@/lib/policy/format";
import type { StoredKey } from "@/lib/policy/view";
import { formatFunds } from "../accounts/account-table";
import { formatQuota, formatRateLimit, formatScopes } from "../ui/format";
import { Facts, Section } from "../ui/layout";
import { Notice } from "../ui/notice";
import { Time } from "../ui/time";

/** `rateRemaining` is what is left of the rate limit's current window. */
export function KeyFacts({
  apiKey: key,
  account,
  rateRemaining,
  maker,
}: {
  apiKey: StoredKey;
  account: AccountView;
  rateRemaining: number | null;
  maker?: string;
}): ReactNode {
  const details = {
    Id: <code className="text-xs">{key.id}</code>,
    API: key.space === mainSpace() ? undefined : key.space,
    Device: key.device ? <bdi>{key.device}</bdi> : undefined,
    "Made by": maker && <bdi>{maker}</bdi>,
    "Belongs to": maker && (key.shared ? "The team" : "Its maker, and ends when they leave"),
    Created: <Time value={key.createdAt} />,
    "Last used": <Time value={key.lastUsedAt} />,
    "Last IP address": key.lastIp ?? "Unknown",
    Revoked: key.revokedAt ? <Time value={key.revokedAt} /> : undefined,
    Metadata: key.metadata ? <code className="text-xs">{JSON.stringify(key.metadata)}</code> : undefined,
  };
  const ownRate = formatRateLimit(key.rateLimit) + (rateRemaining === null ? "" : `, ${rateRemaining} left now`);
  // "Unlimited" would be untrue of a key whose account has a limit.
  const policy = {
    Expires: <Time value={key.expiresAt} />,
    Scopes: !key.scopes && account.scopes ? "All of the account's" : formatScopes(key.scopes),
    "Allowed IP addresses": key.allowedIps ? key.allowedIps.join(", ") || "None" : "Any",
    "Rate limit": !key.rateLimit && account.rateLimit ? "None of its own" : ownRate,
    Quota: !key.quota && account.quota ? "None of its own" : formatQuota(key.quota),
    "Quota refills": key.quota?.resetAt ? <Time value={key.quota.resetAt} /> : undefined,
    "The account's scopes": account.scopes ? formatScopes(account.scopes) : undefined,
    "The account's rate limit": account.rateLimit ? formatRateLimit(account.rateLimit) : undefined,
    "The account's quota": account.quota ? formatFunds(account) : undefined,
  };
  return (
    <div className="grid gap-6 md:grid-cols-2">
      <Section title="Details">
        <Facts facts={details} />
      </Section>
      <Section title="Policy and limits">
        <Facts facts={policy} />
      </Section>
    </div>
  );
}

/** Whether the old key of a rotation is still in use, shown on both keys' pages while it works. */
export function RotationNotice({
  old,
  current,
  isOldPage,
  keysPath,
}: {
  old: StoredKey;
  current: StoredKey;
  isOldPage: boolean;
  keysPath: string;
}): ReactNode {
  if (old.status !== "active") return null;
  const isInUse = old.lastUsedAt !== null && old.lastUsedAt > current.createdAt;
  return (
    <Notice tone={isInUse ? "warn" : "good"}>
      <strong className="font-semibold">
        {isInUse ? "The old key is still in use." : "The old key has not been used since the rotation."}
      </strong>{" "}
      {isInUse && (
        <>
          Its last request was <Time value={old.lastUsedAt} />
          {old.lastIp && `, from ${old.lastIp}`}.{" "}
        </>
      )}
      It stops working <Time value={old.expiresAt} />.{" "}
      <Link className="underline" prefetch={false} href={`${keysPath}/${isOldPage ? current.id : old.id}`}>
        See the {isOldPage ? "new" : "old"} key
      </Link>
    </Notice>
  );
}
