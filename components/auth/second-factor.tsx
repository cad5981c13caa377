"use client";

import type { ReactNode } from "react";
import type { Factor } from "@/lib/auth/supabase";
import type { ActionResult } from "@/lib/http/action-result";
import type { SecondFactor } from "@/lib/sign-in/second-factor";
import { Button } from "../ui/button";
import { Input, Select } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

const isApp = ({ type }: Factor): boolean => type === "totp";

export function secondFactorIn(data: FormData): SecondFactor | undefined {
  return data.has("code") ? { factorId: textOf(data, "factorId"), code: textOf(data, "code") } : undefined;
}

export function SecondFactorFields({ factors }: { factors: Factor[] }): ReactNode {
  const apps = factors.filter(isApp);
  if (apps.length === 0)
    return (
      <Notice tone="warn" role="alert">
        Your account asks for a text message or a security key, which cannot be used here. Add an authenticator app
        where you set that up, and come back.
      </Notice>
    );
  return (
    <>
      {apps.length === 1 ? (
        <input type="hidden" name="factorId" value={apps[0]?.id} />
      ) : (
        <Select label="Authenticator" name="factorId">
          {apps.map(({ id, name }, index) => (
            <option key={id} value={id}>
              {name || `Authenticator ${index + 1}`}
            </option>
          ))}
        </Select>
      )}
      <Input
        label="Code"
        name="code"
        inputMode="numeric"
        autoComplete="one-time-code"
        hint="The 6 digits from your authenticator app."
        autoFocus
        required
      />
    </>
  );
}

type Props = { factors: Factor[]; next: string; verify(factor?: SecondFactor): Promise<ActionResult> };

export function SecondFactorForm({ factors, next, verify }: Props): ReactNode {
  const { run, pending, failure } = useAction();
  return (
    <Form
      failure={failure}
      onSubmit={(data) =>
        run(
          () => verify(secondFactorIn(data)),
          () => location.assign(next),
        )
      }
      footer={
        factors.some(isApp) && (
          <Button type="submit" variant="primary" pending={pending}>
            Continue
          </Button>
        )
      }
    >
      <SecondFactorFields factors={factors} />
    </Form>
  );
}
