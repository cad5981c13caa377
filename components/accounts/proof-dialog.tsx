"use client";

import Link from "next/link";
import { type ComponentProps, type ReactNode, useState } from "react";
import type { Factor } from "@/lib/auth/supabase";
import type { ActionResult } from "@/lib/http/action-result";
import type { Captcha } from "@/lib/http/captcha";
import { useCaptcha } from "../auth/captcha";
import { SecondFactorFields, secondFactorIn } from "../auth/second-factor";
import { DialogOpener } from "../ui/action-dialog";
import { Input } from "../ui/field";

/** A sentence that says what was done, or the second factors of which one must be given first. */
export type ProofOutcome = { done?: string; missingFactors?: Factor[] };

type Props = Omit<ComponentProps<typeof DialogOpener>, "action" | "done"> & {
  hasPassword: boolean;
  captcha: Captcha | null;
  /** Gets every field by its name. */
  action(fields: object): Promise<ActionResult<ProofOutcome>>;
  /** A page to load afterwards. */
  goTo?: string;
};

// Auth stores a random password for someone who signed up by a magic link, and it looks like any other.
const SET_A_PASSWORD = (
  <>
    Forgot it, or never chose one?{" "}
    <Link className="link" prefetch={false} href="/forgot-password?next=/dashboard/account">
      Set one by mail
    </Link>
  </>
);

/** A change to someone's own account. It asks for their password, if they have one. */
export function ProofDialog({ hasPassword, captcha, action, goTo, children, ...dialog }: Props): ReactNode {
  const { widget, guard } = useCaptcha(hasPassword ? captcha : null);
  const [factors, setFactors] = useState<Factor[]>([]);
  async function submit(data: FormData): Promise<ActionResult<ProofOutcome>> {
    const fields = { ...Object.fromEntries(data), factor: secondFactorIn(data) };
    const result = await guard((captchaToken) => action({ ...fields, captchaToken }));
    if (!result.success) return result;
    const { missingFactors = [] } = result.data;
    setFactors(missingFactors);
    return missingFactors.length > 0
      ? { success: false, error: "You signed in over a day ago, so enter a code too." }
      : result;
  }
  return (
    <DialogOpener {...dialog} action={submit} done={goTo ? { goTo } : (outcome) => outcome.done}>
      {hasPassword && (
        <Input
          label="Current password"
          name="currentPassword"
          type="password"
          autoComplete="current-password"
          hint={SET_A_PASSWORD}
          required
        />
      )}
      {children}
      {factors.length > 0 && <SecondFactorFields factors={factors} />}
      {widget}
    </DialogOpener>
  );
}
