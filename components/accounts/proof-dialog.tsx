"use client";

import type { ComponentProps, ReactNode } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import { useCaptcha } from "../auth/captcha";
import { DialogOpener } from "../ui/action-dialog";
import { Input } from "../ui/field";

type Props = Omit<ComponentProps<typeof DialogOpener>, "action"> & {
  hasPassword: boolean;
  captcha: Captcha | null;
  /** Gets every field by its name. */
  action(fields: object): Promise<ActionResult>;
};

/** A change to someone's own account. It asks for their password, if they have one. */
export function ProofDialog({ hasPassword, captcha, action, children, ...dialog }: Props): ReactNode {
  const { widget, guard } = useCaptcha(hasPassword ? captcha : null);
  return (
    <DialogOpener
      {...dialog}
      action={(data) => guard((captchaToken) => action({ ...Object.fromEntries(data), captchaToken }))}
    >
      {hasPassword && (
        <Input
          label="Current password"
          name="currentPassword"
          type="password"
          autoComplete="current-password"
          required
        />
      )}
      {children}
      {widget}
    </DialogOpener>
  );
}
