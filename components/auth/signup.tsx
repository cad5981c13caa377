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
import { withQuery } from "../ui/layout";
import { useAction } from "../ui/use-action";
import { useCaptcha } from "./captcha";
import { NewPasswordInput } from "./new-password-input";

type Outcome = { starterKey: string | null };
type Props = {
  next: string;
  exampleUrl?: string;
  captcha: Captcha | null;
  /** The other ways to sign up. */
  children: ReactNode;
  takesPasswords: boolean;
  signUp(email: string, password: string, next: string, captchaToken?: string): Promise<ActionResult<Outcome>>;
};

export function Signup({ next, exampleUrl, captcha, children, takesPasswords, signUp }: Props): ReactNode {
  const { run, pending, error } = useAction();
  const [outcome, setOutcome] = useState<Outcome>();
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
        description="Open the link that we sent to finish signing up. If that email already has an account, sign in instead."
        footer={signIn}
      />
    );
  }
  return (
    <Panel
      title="Create your account"
      description="You get your first API key straight away."
      footer={<>Already have an account? {signIn}</>}
    >
      {children}
      {takesPasswords && (
        <Form
          error={error}
          onSubmit={(data) =>
            run(
              () => guard((token) => signUp(textOf(data, "email"), textOf(data, "password"), next, token)),
              setOutcome,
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
