import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { ForgotPasswordForm } from "@/components/auth/password-forms";
import { Panel } from "@/components/shell/panel";
import { withQuery } from "@/components/ui/layout";
import { safeReturnPath } from "@/lib/http/origin";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { forgotPasswordAction } from "../actions";

export const metadata: Metadata = { title: "Reset your password" };

export default async function ForgotPasswordPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const next = safeReturnPath((await readSearch(searchParams)).next);
  return (
    <Panel
      title="Reset your password"
      description="We will mail you a link. Your API keys keep working."
      footer={
        <Link className="link" prefetch={false} href={withQuery("/login", { next })}>
          Back to sign in
        </Link>
      }
    >
      <ForgotPasswordForm send={forgotPasswordAction.bind(null, next)} />
    </Panel>
  );
}
