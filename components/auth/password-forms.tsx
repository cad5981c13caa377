"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

export function ForgotPasswordForm({ send }: { send(email: string): Promise<ActionResult> }): ReactNode {
  const { run, pending, error } = useAction();
  const [sent, setSent] = useState(false);
  if (sent)
    return (
      <Notice tone="good" role="status">
        If that address has an account, a link is on its way. Check your email.
      </Notice>
    );
  return (
    <Form
      error={error}
      onSubmit={(data) =>
        run(
          () => send(textOf(data, "email")),
          () => setSent(true),
        )
      }
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Send reset link
        </Button>
      }
    >
      <Input label="Email" name="email" type="email" autoComplete="username" required />
    </Form>
  );
}

export function ResetPasswordForm({ reset }: { reset(password: string): Promise<ActionResult<string>> }): ReactNode {
  const { run, pending, error } = useAction();
  return (
    <Form
      error={error}
      onSubmit={(data) =>
        run(
          () => reset(textOf(data, "password")),
          (next) => location.assign(next),
        )
      }
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Save password
        </Button>
      }
    >
      <Input
        label="New password"
        name="password"
        type="password"
        autoComplete="new-password"
        hint="At least 8 characters."
        minLength={8}
        required
      />
    </Form>
  );
}
