"use client";

import Link from "next/link";
import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import { curlLine, SecretReveal } from "../keys/reveal";
import { Panel } from "../shell/panel";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Label } from "../ui/label";
import { withQuery } from "../ui/layout";
import { useAction } from "../ui/use-action";
import { useCaptcha } from "./captcha";
import { NewPasswordInput } from "./new-password-input";
import { type Resend, ResendForm } from "./resend-form";

type Outcome = { starterKey: string | null };
type Props = {
  next: string;
  exampleUrl?: string;
  captcha: Captcha | null;
  /** The other ways to sign up. */
  children: ReactNode;
  takesPasswords: boolean;
  /** Whether every way to sign up on this page ends with a key. */
  givesKey: boolean;
  resend: Resend;
  signUp(email: string, password: string, next: string, captchaToken?: string): Promise<ActionResult<Outcome>>;
};

export function Signup({
  next,
  exampleUrl,
  captcha,
  children,
  takesPasswords,
  givesKey,
  signUp,
  resend,
}: Props): ReactNode {
  const { run, pending, failure } = useAction();
  const [outcome, setOutcome] = useState<Outcome & { email: string }>();
  const { widget, guard } = useCaptcha(captcha);
  const signIn = (
    <Link className="link" prefetch={false} href={withQuery("/login", { next })}>
      Sign in
    </Link>
  );
  if (outcome?.starterKey) {
    return (
      <Panel wide title="Your first API key" description="Copy it now. It will not be shown again.">
        <SecretReveal
          secret={outcome.starterKey}
          example={exampleUrl && curlLine(exampleUrl, outcome.starterKey)}
          finish="Continue"
          onFinish={() => location.assign(next)}
        />
      </Panel>
    );
  }
  if (outcome) {
    return (
      <Panel
        title="Check your email"
        description={
          <>
            To finish signing up, open the link that we sent to <Label text={outcome.email} />. If that email already
            has an account, sign in instead.
          </>
        }
        footer={signIn}
      >
        <ResendForm email={outcome.email} captcha={captcha} resend={resend} />
      </Panel>
    );
  }
  return (
    <Panel
      title="Create your account"
      description={givesKey ? "You get your first API key straight away." : "Then you can create your API keys."}
      footer={<>Already have an account? {signIn}</>}
    >
      {children}
      {takesPasswords && (
        <Form
          failure={failure}
          onSubmit={(data) =>
            run(
              () => guard((token) => signUp(textOf(data, "email"), textOf(data, "password"), next, token)),
              (signedUp) => setOutcome({ ...signedUp, email: textOf(data, "email") }),
            )
          }
          footer={
            <Button type="submit" variant="primary" pending={pending}>
              Sign up
            </Button>
          }
        >
          <Input label="Email" name="email" type="email" autoComplete="username" required />
          <NewPasswordInput label="Password" />
          {widget}
        </Form>
      )}
    </Panel>
  );
}
