import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import { buttonStyle } from "../ui/button-style";
import { formatCount, formatDate } from "../ui/format";
import { Notice } from "../ui/notice";
import { TONES } from "./plan";

function nameFunds({ quota, credits }: AccountView): string {
  if (quota?.limit === 0) return "credits";
  return credits === null ? "quota" : "quota and credits";
}

/** Tells a customer that their quota or credits are low or used up, and what to do. It shows nothing otherwise. */
export function StandingNotice({ account }: { account: AccountView }): ReactNode {
  const { standing, quota, credits, upgradeUrl } = account;
  if (standing === "fine" || !quota) return null;
  const funds = nameFunds(account);
  const left = formatCount(quota.remaining + Math.max(0, credits ?? 0));
  const { headline, detail } = {
    low: {
      headline: `You are running out of ${funds}.`,
      detail: `Units left: ${left}. After that, requests are refused.`,
    },
    onCredits: { headline: "Your quota is used up.", detail: "Requests now use your credits." },
    out: { headline: `You have no ${funds.replace(" and ", " or ")} left.`, detail: "Requests are being refused." },
  }[standing];
  const refills = quota.resetAt && quota.limit > 0 && `Your quota refills on ${formatDate(quota.resetAt)}.`;
  const needsMore = standing !== "onCredits";
  return (
    <Notice
      tone={TONES[standing]}
      role="status"
      className="flex flex-wrap items-center justify-between gap-x-6 gap-y-2"
    >
      <p className="min-w-0 flex-1 basis-72">
        <strong className="font-semibold">{headline}</strong> {detail} {refills}{" "}
        {needsMore && !upgradeUrl && `To get more${refills ? " sooner" : ""}, contact us.`}
      </p>
      {needsMore && upgradeUrl && (
        <a href={upgradeUrl} className={buttonStyle("primary")}>
          Get more
        </a>
      )}
    </Notice>
  );
}
