import type { Metadata } from "next";
import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { LinkPanel } from "@/components/auth/link-panel";
import { LoginForm } from "@/components/auth/login-form";
import { ProviderButtons } from "@/components/auth/provider-buttons";
import { SecondFactorForm } from "@/components/auth/second-factor";
import { WalletButton } from "@/components/auth/wallet-button";
import { Panel } from "@/components/shell/panel";
import { ActionButton } from "@/components/ui/action-button";
import { withQuery } from "@/components/ui/layout";
import { Notice } from "@/components/ui/notice";
import { currentUser, pageExchange } from "@/lib/auth/next";
import { findSupabaseSession, type SupabaseSession } from "@/lib/auth/supabase";
import { settings } from "@/lib/base/settings";
import { captcha } from "@/lib/http/captcha";
import { safeReturnPath } from "@/lib/http/origin";
import { readSearch, type SearchParams } from "@/lib/http/page";
import { invitationIn } from "@/lib/http/paths";
import { readNotice } from "@/lib/sign-in/landing";
import { operatorSignIn } from "@/lib/sign-in/portal";
import { projectSettings } from "@/lib/sign-in/project-settings";
import { socialProviders } from "@/lib/sign-in/providers";
import {
  resendConfirmationAction,
  secondFactorAction,
  signInAction,
  signOutAction,
  startProviderAction,
} from "../actions";

export const metadata: Metadata = { title: "Sign in" };

function SecondStep({
  session: { account, missingFactors },
  next,
}: {
  session: SupabaseSession;
  next: string;
}): ReactNode {
  const footer = (
    <ActionButton action={signOutAction} goTo={withQuery("/login", { next })}>
      Use another account
    </ActionButton>
  );
  return (
    <Panel
      title="One more step"
      description={
        <>
          Confirm that you are <bdi className="wrap-anywhere">{account.email ?? "this account's owner"}</bdi>.
        </>
      }
      footer={footer}
    >
      <SecondFactorForm factors={missingFactors} next={next} verify={secondFactorAction} />
    </Panel>
  );
}

function Footer({ signUpHref }: { signUpHref: string | null }): ReactNode {
  return (
    <div className="flex flex-col gap-2">
      {signUpHref && (
        <p>
          New here?{" "}
          <Link className="link" prefetch={false} href={signUpHref}>
            Sign up
          </Link>
        </p>
      )}
      <p>
        Found someone's key?{" "}
        <Link className="link" prefetch={false} href="/leaked">
          Report it
        </Link>
      </p>
    </div>
  );
}

export default async function LoginPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const query = await readSearch(searchParams);
  const exchange = await pageExchange();
  const next = safeReturnPath(query.next);
  const notice = query.notice && readNotice(exchange.cookies);
  const elsewhere = (await currentUser()) ? next : operatorSignIn(next);
  if (elsewhere && notice)
    return <LinkPanel title="That did not sign you in" description={notice} href={elsewhere} nextStep="Continue" />;
  if (elsewhere) redirect(elsewhere);
  const session = await findSupabaseSession(exchange);
  if (session?.missingFactors.length) return <SecondStep session={session} next={next} />;
  const project = await projectSettings();
  const takesPasswords = project.external.email !== false;
  const { SIGN_UP, SIGN_IN_URL } = settings();
  const maySignUp = SIGN_UP === "open" || (SIGN_UP === "invited" && invitationIn(next));
  const signUpHref =
    maySignUp && !SIGN_IN_URL && !project.disable_signup ? withQuery("/signup", { next: query.next && next }) : null;
  return (
    <Panel title="Sign in" description="Manage your API keys." footer={<Footer signUpHref={signUpHref} />}>
      {notice && <Notice tone="warn">{notice}</Notice>}
      <ProviderButtons
        providers={socialProviders(project)}
        start={startProviderAction.bind(null, next)}
        aboveForm={takesPasswords}
      />
      {takesPasswords && (
        <LoginForm
          next={next}
          captcha={captcha()}
          signIn={signInAction}
          confirmsEmails={!project.mailer_autoconfirm}
          resend={resendConfirmationAction.bind(null, next)}
        />
      )}
      {settings().WALLET_SIGN_IN && <WalletButton next={next} />}
    </Panel>
  );
}
