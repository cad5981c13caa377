import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { ForgotPasswordForm } from "@/components/auth/password-forms";
import { Panel } from "@/components/shell/panel";
import { withQuery } from "@/components/ui/layout";
import { Notice } from "@/components/ui/notice";
import { currentUser, pageExchange } from "@/lib/auth/next";
import { captcha } from "@/lib/http/captcha";
import { safeReturnPath } from "@/lib/http/origin";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { readNotice } from "@/lib/sign-in/landing";
import { forgotPasswordAction } from "../actions";

export const metadata: Metadata = { title: "Reset your password" };

export default async function ForgotPasswordPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const query = await readSearch(searchParams);
  const next = safeReturnPath(query.next);
  const notice = query.notice && readNotice((await pageExchange()).cookies);
  const user = await currentUser();
  return (
    <Panel
      title="Reset your password"
      description="We will mail you a link. Your API keys keep working."
      footer={
        <Link className="link" prefetch={false} href={user ? next : withQuery("/login", { next })}>
          {user ? "Go back" : "Back to sign in"}
        </Link>
      }
    >
      {notice && <Notice tone="warn">{notice}</Notice>}
      <ForgotPasswordForm
        email={user?.email ?? undefined}
        captcha={captcha()}
        send={forgotPasswordAction.bind(null, next)}
      />
    </Panel>
  );
}
