import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import { buttonStyle } from "../ui/button-style";
import { formatCount, formatDate } from "../ui/format";
import { Notice } from "../ui/notice";
import { TONES } from "./plan";

/** Tells a customer that they are running out or have, and what to do. Nothing while all is well. */
export function StandingNotice({ account }: { account: AccountView }): ReactNode {
  const { standing, quota, credits, upgradeUrl } = account;
  if (standing === "fine" || !quota) return null;
  const funds = quota.limit === 0 ? "credits" : credits === null ? "quota" : "quota and credits";
  const left = formatCount(quota.remaining + Math.max(0, credits ?? 0));
  const [headline, detail] = {
    low: [`You are running out of ${funds}.`, `Units left: ${left}. After that, requests are refused.`],
    onCredits: ["Your quota is used up.", "Requests now use your credits."],
    out: [`You have no ${funds} left.`.replace(" and ", " or "), "Requests are being refused."],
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
