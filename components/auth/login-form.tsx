"use client";

import Link from "next/link";
import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { withQuery } from "../ui/layout";
import { useAction } from "../ui/use-action";
import { useCaptcha } from "./captcha";
import { type Resend, ResendForm } from "./resend-form";

type Props = {
  next: string;
  captcha: Captcha | null;
  signIn(email: string, password: string, captchaToken?: string): Promise<ActionResult>;
  confirmsEmails: boolean;
  resend: Resend;
};

export function LoginForm({ next, captcha, signIn, confirmsEmails, resend }: Props): ReactNode {
  const { run, pending, failure } = useAction();
  const { widget, guard } = useCaptcha(captcha);
  const [email, setEmail] = useState("");
  // A sign-up's password may have been removed before its email was confirmed. It then reads as a wrong one.
  const mayBeUnconfirmed = confirmsEmails && failure?.reason === "wrong_login";
  function submit(data: FormData): void {
    setEmail(textOf(data, "email"));
    void run(
      () => guard((token) => signIn(textOf(data, "email"), textOf(data, "password"), token)),
      () => location.assign(next),
    );
  }
  return (
    <>
      <Form
        failure={failure}
        onSubmit={submit}
        footer={
          <>
            <Button type="submit" variant="primary" pending={pending}>
              Sign in
            </Button>
            <Link className="link self-center" prefetch={false} href={withQuery("/forgot-password", { next })}>
              Forgot your password?
            </Link>
          </>
        }
      >
        <Input label="Email" name="email" type="email" autoComplete="username" required />
        <Input label="Password" name="password" type="password" autoComplete="current-password" required />
        {widget}
      </Form>
      {mayBeUnconfirmed && <p className="border-t pt-4 text-muted">Signed up, but never confirmed your email?</p>}
      {(mayBeUnconfirmed || failure?.reason === "email_unconfirmed") && (
        <ResendForm email={email} captcha={captcha} resend={resend} />
      )}
    </>
  );
}
