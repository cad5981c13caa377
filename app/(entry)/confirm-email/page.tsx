import type { Metadata } from "next";
import type { ReactNode } from "react";
import { ConfirmSignUpForm } from "@/components/auth/confirm-forms";
import { LinkPanel } from "@/components/auth/link-panel";
import { ChoosePasswordForm } from "@/components/auth/password-forms";
import { Panel } from "@/components/shell/panel";
import { AsFirstRendered } from "@/components/ui/as-first-rendered";
import { Label } from "@/components/ui/label";
import { pageExchange } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { lookAtLink } from "@/lib/sign-in/arrival";
import { wasChosenHere } from "@/lib/sign-in/confirmation";
import { permittedSession } from "@/lib/sign-in/password-permit";
import { confirmSignUpAction, confirmWithPasswordAction } from "../actions";

export const metadata: Metadata = { title: "Confirm your email" };

async function content(tokenHash: string | null): Promise<ReactNode> {
  const exchange = await pageExchange();
  const begun = await permittedSession(exchange, tokenHash);
  const owner = begun ? undefined : await lookAtLink(exchange, { type: "signup", tokenHash: tokenHash ?? "" });
  if (owner === null)
    return (
      <LinkPanel
        description="It has expired or was already used, or a newer one replaced it. Sign in: if your email is not confirmed yet, you can ask for a new link there."
        href="/login"
        nextStep="Sign in"
      />
    );
  const email = owner?.email ?? begun?.account.email;
  const as = email && (
    <>
      {" "}
      as <Label text={email} />
    </>
  );
  if (tokenHash && owner && wasChosenHere(exchange.cookies, owner.passwordHash))
    return (
      <Panel title="Confirm your email" description={<>This finishes signing up{as}.</>}>
        <ConfirmSignUpForm confirm={confirmSignUpAction.bind(null, tokenHash)} />
      </Panel>
    );
  return (
    <Panel
      title="Confirm your email"
      description={
        <>To finish signing up{as}, enter the password that you want. It may be the one you signed up with.</>
      }
    >
      <ChoosePasswordForm
        label="Password"
        submit="Confirm email"
        email={email}
        missingFactors={begun?.missingFactors ?? []}
        choose={confirmWithPasswordAction.bind(null, tokenHash)}
      />
    </Panel>
  );
}

export default async function ConfirmEmailPage({ searchParams }: PageProps): Promise<ReactNode> {
  return <AsFirstRendered>{await content((await readSearch(searchParams)).token_hash ?? null)}</AsFirstRendered>;
}
