import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { ownLossesAction } from "@/app/(signed-in)/look-up";
import { LossList } from "@/components/accounts/loss-list";
import { ProofDialog } from "@/components/accounts/proof-dialog";
import { NewPasswordInput } from "@/components/auth/new-password-input";
import { ActionButton } from "@/components/ui/action-button";
import { ConfirmButton } from "@/components/ui/action-dialog";
import { Choice, Input } from "@/components/ui/field";
import { Label } from "@/components/ui/label";
import { PageHeader } from "@/components/ui/layout";
import { requireUser } from "@/lib/auth/next";
import { settings } from "@/lib/base/settings";
import { captcha } from "@/lib/http/captcha";
import { signInMethodOf } from "@/lib/sign-in/own-account";
import {
  cancelEmailChangeAction,
  changeEmailAction,
  changePasswordAction,
  deleteAccountAction,
  signOutEverywhereAction,
} from "./actions";

export const metadata: Metadata = { title: "Your account" };

function Setting({ title, text, children }: { title: string; text: ReactNode; children: ReactNode }): ReactNode {
  return (
    <section className="flex flex-wrap items-center justify-between gap-x-6 gap-y-3 p-4">
      <div className="min-w-0 flex-1 basis-64">
        <h2 className="font-medium">{title}</h2>
        <p className="text-muted">{text}</p>
      </div>
      {children}
    </section>
  );
}

export default async function AccountPage(): Promise<ReactNode> {
  const user = await requireUser();
  if (user.credential === "portal") notFound();
  const method = await signInMethodOf(user);
  const proof = { hasPassword: method?.hasPassword ?? false, captcha: captcha() };
  return (
    <>
      <PageHeader
        title="Your account"
        description="How you sign in. None of this changes your keys, short of deleting the account."
      />
      <div className="card max-w-3xl divide-y">
        {method && user.email && (
          <Setting title="Email" text={<Label text={user.email} />}>
            <ProofDialog
              {...proof}
              label="Change email"
              title="Change your email"
              submit="Change email"
              action={changeEmailAction}
            >
              <Input label="New email" name="email" type="email" autoComplete="email" required />
            </ProofDialog>
          </Setting>
        )}
        {method?.newEmail && (
          <Setting
            title="New email, not confirmed yet"
            text={
              <>
                To change your email to <Label text={method.newEmail} />, open the link that we mailed there.
                {method.isOldEmailAsked && " Open the one that we mailed to your present address too."}
              </>
            }
          >
            <ActionButton action={cancelEmailChangeAction} done="Your email stays as it is">
              Cancel the change
            </ActionButton>
          </Setting>
        )}
        {proof.hasPassword && (
          <Setting title="Password" text="Changing it signs you out on your other devices.">
            <ProofDialog
              {...proof}
              label="Change password"
              title="Change your password"
              submit="Change password"
              action={changePasswordAction}
            >
              <NewPasswordInput />
            </ProofDialog>
          </Setting>
        )}
        <Setting title="Sessions" text="Lost a device? End every session, this one too.">
          <ConfirmButton
            label="Sign out everywhere"
            title="Sign out everywhere?"
            description="Your keys and connected apps go on working. Revoke any that were on the device."
            submit="Sign out everywhere"
            action={signOutEverywhereAction}
            done={{ goTo: "/login" }}
          />
        </Setting>
        {settings().ACCOUNT_DELETION && (
          <Setting title="Delete your account" text="With its keys, credits and activity. This cannot be undone.">
            <ProofDialog
              {...proof}
              label="Delete account"
              title="Delete your account?"
              submit="Delete account"
              variant="danger"
              action={deleteAccountAction}
              goTo="/login"
            >
              <LossList lookUp={ownLossesAction} />
              <Choice name="sure" label="I understand that this cannot be undone" required />
            </ProofDialog>
          </Setting>
        )}
      </div>
    </>
  );
}
