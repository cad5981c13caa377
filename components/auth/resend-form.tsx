"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import { Button } from "../ui/button";
import { Form } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";
import { useCaptcha } from "./captcha";

export type Resend = (email: string, captchaToken?: string) => Promise<ActionResult>;

type Props = { email: string; captcha: Captcha | null; resend: Resend };

/** Asks for another link to confirm a sign-up's email. */
export function ResendForm({ email, captcha, resend }: Props): ReactNode {
  const { run, pending, failure } = useAction();
  const [sent, setSent] = useState(false);
  const { widget, guard } = useCaptcha(captcha);
  return (
    <Form
      failure={failure}
      onSubmit={() =>
        run(
          () => guard((token) => resend(email, token)),
          () => setSent(true),
        )
      }
      footer={
        <Button type="submit" pending={pending}>
          Send the link again
        </Button>
      }
    >
      {widget}
      {sent && !pending && !failure && (
        <Notice tone="good" role="status">
          We asked for a new link. Only the newest one works. If none comes, wait a minute and try again.
        </Notice>
      )}
    </Form>
  );
}
