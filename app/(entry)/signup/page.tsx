import type { Metadata } from "next";
import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { ProviderButtons } from "@/components/auth/provider-buttons";
import { Signup } from "@/components/auth/signup";
import { Panel } from "@/components/shell/panel";
import { withQuery } from "@/components/ui/layout";
import { settings } from "@/lib/base/settings";
import { captcha } from "@/lib/http/captcha";
import { safeReturnPath } from "@/lib/http/origin";
import { pageOrigin, readSearch, type SearchParams } from "@/lib/http/page";
import { invitationIn } from "@/lib/http/paths";
import { admittingOffer, signUpClosed } from "@/lib/sign-in/admission";
import { operatorSignIn } from "@/lib/sign-in/portal";
import { projectSettings } from "@/lib/sign-in/project-settings";
import { socialProviders } from "@/lib/sign-in/providers";
import { exampleUrl } from "@/lib/try-it/example";
import { resendConfirmationAction, signUpAction, startProviderAction } from "../actions";

export const metadata: Metadata = { title: "Sign up" };

/** It does not send a signed-in user away: signing up renders it again, and the starter key must stay on screen. */
export default async function SignupPage({ searchParams }: { searchParams: SearchParams }): Promise<ReactNode> {
  const next = safeReturnPath((await readSearch(searchParams)).next);
  const project = await projectSettings();
  const elsewhere = operatorSignIn(next) ?? operatorSignIn("");
  if (elsewhere) redirect(elsewhere);
  if (settings().SIGN_UP !== "open" && !(await admittingOffer(invitationIn(next))))
    return (
      <Panel title="Sign-up is closed" description={signUpClosed().message}>
        <Link className="link" prefetch={false} href={withQuery("/login", { next })}>
          Sign in with an account that you have
        </Link>
      </Panel>
    );
  const takesPasswords = project.external.email !== false;
  const providers = socialProviders(project);
  return (
    <Signup
      next={next}
      exampleUrl={exampleUrl(await pageOrigin())}
      captcha={captcha()}
      takesPasswords={takesPasswords}
      givesKey={takesPasswords && project.mailer_autoconfirm && providers.length === 0}
      signUp={signUpAction}
      resend={resendConfirmationAction.bind(null, next)}
    >
      <ProviderButtons providers={providers} start={startProviderAction.bind(null, next)} aboveForm={takesPasswords} />
    </Signup>
  );
}
