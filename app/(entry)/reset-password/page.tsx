import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { ResetPasswordForm } from "@/components/auth/password-forms";
import { Panel } from "@/components/shell/panel";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { resetPasswordAction } from "../actions";

export const metadata: Metadata = { title: "Choose a new password" };

export default async function ResetPasswordPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const { code, token_hash: tokenHash } = await readSearch(searchParams);
  const footer = (
    <Link className="link" prefetch={false} href="/forgot-password">
      Ask for a new link
    </Link>
  );
  if (!code && !tokenHash)
    return (
      <Panel title="This link does not work" description="It has expired, or part of it is missing." footer={footer} />
    );
  return (
    <Panel title="Choose a new password" description="This signs you out everywhere else." footer={footer}>
      <ResetPasswordForm reset={resetPasswordAction.bind(null, code ? { code } : { tokenHash, type: "recovery" })} />
    </Panel>
  );
}
