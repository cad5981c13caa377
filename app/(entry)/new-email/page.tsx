import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ConfirmNewEmail, OneLinkLeft } from "@/components/auth/confirm-forms";
import { LinkPanel } from "@/components/auth/link-panel";
import { Label } from "@/components/ui/label";
import { pageExchange } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { lookAtLink } from "@/lib/sign-in/arrival";
import { refusalOfNewEmail } from "@/lib/sign-in/email-change";
import { readNotice } from "@/lib/sign-in/landing";
import { confirmEmailChangeAction } from "../actions";

export const metadata: Metadata = { title: "Confirm your new email" };

const SPENT =
  "It has expired or was already used, or the change was cancelled. Your account's page shows your email, and can ask for a new link.";

function refusal(description: string): ReactNode {
  return <LinkPanel description={description} href="/dashboard/account" nextStep="Go to your account" />;
}

export default async function NewEmailPage({ searchParams }: PageProps): Promise<ReactNode> {
  const { token_hash: tokenHash = "", opened, notice } = await readSearch(searchParams);
  const exchange = await pageExchange();
  if (opened) return <OneLinkLeft />;
  if (notice) return refusal(readNotice(exchange.cookies) ?? SPENT);
  const owner = await lookAtLink(exchange, { type: "email_change", tokenHash });
  if (owner === null) return refusal(SPENT);
  const obstacle = owner && (await refusalOfNewEmail(owner));
  if (obstacle) return refusal(obstacle.message);
  const description = owner?.newEmail ? (
    <>
      The account of <Label text={owner.email} /> will sign in with <Label text={owner.newEmail} /> instead.
    </>
  ) : (
    "Your account will sign in with the new address instead of the old one."
  );
  return <ConfirmNewEmail description={description} confirm={confirmEmailChangeAction.bind(null, tokenHash)} />;
}
