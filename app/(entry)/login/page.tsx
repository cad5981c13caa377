import type { Metadata } from "next";
import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { LoginForm } from "@/components/auth/login-form";
import { WalletButton } from "@/components/auth/wallet-button";
import { Panel } from "@/components/shell/panel";
import { withQuery } from "@/components/ui/layout";
import { Notice } from "@/components/ui/notice";
import { currentUser } from "@/lib/auth/next";
import { safeReturnPath } from "@/lib/http/origin";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { settings } from "@/lib/settings";
import { signInAction } from "../actions";

export const metadata: Metadata = { title: "Sign in" };

export default async function LoginPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const query = await readSearch(searchParams);
  const next = safeReturnPath(query.next);
  if (await currentUser()) redirect(next);
  const footer = (
    <>
      <p>
        New here?{" "}
        <Link className="link" prefetch={false} href={withQuery("/signup", { next: query.next && next })}>
          Sign up
        </Link>
      </p>
      <p className="mt-2">
        Found someone's key?{" "}
        <Link className="link" prefetch={false} href="/leaked">
          Report it
        </Link>
      </p>
    </>
  );
  return (
    <Panel title="Sign in" description="Manage your API keys." footer={footer}>
      {query.link === "spent" && (
        <Notice tone="warn">
          That link has expired or was already used. Try signing in, or sign up again for a new one.
        </Notice>
      )}
      <LoginForm next={next} signIn={signInAction} />
      {settings().WALLET_SIGN_IN && <WalletButton next={next} />}
    </Panel>
  );
}
