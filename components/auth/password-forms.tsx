"use client";

import { type ReactNode, useState } from "react";
import type { Factor } from "@/lib/auth/supabase";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import type { SecondFactor } from "@/lib/sign-in/second-factor";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";
import { useCaptcha } from "./captcha";
import { NewPasswordInput } from "./new-password-input";
import { SecondFactorFields, secondFactorIn } from "./second-factor";

type ForgotProps = {
  email?: string;
  captcha: Captcha | null;
  send(email: string, captchaToken?: string): Promise<ActionResult>;
};

export function ForgotPasswordForm({ email, captcha, send }: ForgotProps): ReactNode {
  const { run, pending, failure } = useAction();
  const [sent, setSent] = useState(false);
  const { widget, guard } = useCaptcha(captcha);
  if (sent)
    return (
      <Notice tone="good" role="status">
        If that email has an account, a link is on its way. Check your email.
      </Notice>
    );
  return (
    <Form
      failure={failure}
      onSubmit={(data) =>
        run(
          () => guard((token) => send(textOf(data, "email"), token)),
          () => setSent(true),
        )
      }
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Send reset link
        </Button>
      }
    >
      <Input label="Email" name="email" type="email" autoComplete="username" defaultValue={email} required />
      {widget}
    </Form>
  );
}

type ChooseProps = {
  label: string;
  submit: string;
  /** For a password manager to file the password under. */
  email: string | null | undefined;
  missingFactors: Factor[];
  choose(
    password: string,
    factor?: SecondFactor,
  ): Promise<ActionResult<{ next: string } | { missingFactors: Factor[] }>>;
};

/** Whether a code is needed may show only once the link is spent. The password that was typed then stays. */
export function ChoosePasswordForm({ label, submit, email, missingFactors, choose }: ChooseProps): ReactNode {
  const [factors, setFactors] = useState(missingFactors);
  const { run, pending, failure } = useAction();
  return (
    <Form
      failure={failure}
      onSubmit={(data) =>
        run(
          () => choose(textOf(data, "password"), secondFactorIn(data)),
          (outcome) => ("next" in outcome ? location.assign(outcome.next) : setFactors(outcome.missingFactors)),
        )
      }
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          {submit}
        </Button>
      }
    >
      {email && <input hidden readOnly autoComplete="username" value={email} />}
      <NewPasswordInput label={label} />
      {factors.length > 0 && <SecondFactorFields factors={factors} />}
    </Form>
  );
}
