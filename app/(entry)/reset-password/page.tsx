import type { Metadata } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import { LinkPanel } from "@/components/auth/link-panel";
import { ChoosePasswordForm } from "@/components/auth/password-forms";
import { Panel } from "@/components/shell/panel";
import { AsFirstRendered } from "@/components/ui/as-first-rendered";
import { pageExchange } from "@/lib/auth/next";
import { type PageProps, readSearch } from "@/lib/http/page";
import { lookAtLink } from "@/lib/sign-in/arrival";
import { permittedSession } from "@/lib/sign-in/password-permit";
import { resetPasswordAction } from "../actions";

export const metadata: Metadata = { title: "Choose a new password" };

async function content(tokenHash: string | null): Promise<ReactNode> {
  const exchange = await pageExchange();
  const begun = await permittedSession(exchange, tokenHash);
  const owner = begun ? undefined : await lookAtLink(exchange, { type: "recovery", tokenHash: tokenHash ?? "" });
  if (owner === null)
    return (
      <LinkPanel
        description="It has expired or was already used, or a newer one replaced it."
        href="/forgot-password"
        nextStep="Ask for a new link"
      />
    );
  const footer = (
    <Link className="link" prefetch={false} href="/forgot-password">
      Ask for a new link
    </Link>
  );
  return (
    <Panel title="Choose a new password" description="This signs you out everywhere else." footer={footer}>
      <ChoosePasswordForm
        label="New password"
        submit="Save password"
        email={owner?.email ?? begun?.account.email}
        missingFactors={begun?.missingFactors ?? []}
        choose={resetPasswordAction.bind(null, tokenHash)}
      />
    </Panel>
  );
}

export default async function ResetPasswordPage({ searchParams }: PageProps): Promise<ReactNode> {
  return <AsFirstRendered>{await content((await readSearch(searchParams)).token_hash ?? null)}</AsFirstRendered>;
}
