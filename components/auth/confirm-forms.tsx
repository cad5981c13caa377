"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { Panel } from "../shell/panel";
import { Button } from "../ui/button";
import { Form } from "../ui/form";
import { useAction } from "../ui/use-action";
import { LinkPanel } from "./link-panel";

type Confirm<T> = () => Promise<ActionResult<T>>;

function ConfirmForm<T>({ confirm, onDone }: { confirm: Confirm<T>; onDone(outcome: T): void }): ReactNode {
  const { run, pending, failure } = useAction();
  return (
    <Form
      failure={failure}
      onSubmit={() => run(() => confirm(), onDone)}
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Confirm email
        </Button>
      }
    >
      {null}
    </Form>
  );
}

export function ConfirmSignUpForm({ confirm }: { confirm: Confirm<string> }): ReactNode {
  return <ConfirmForm confirm={confirm} onDone={(next) => location.assign(next)} />;
}

export function OneLinkLeft(): ReactNode {
  return (
    <Panel
      title="One more link to open"
      description="That one counts. Now open the link sent to the other address: your email changes once both are opened."
    />
  );
}

type NewEmailProps = { description: ReactNode; confirm: Confirm<"changed" | "one of two"> };

export function ConfirmNewEmail({ description, confirm }: NewEmailProps): ReactNode {
  const [outcome, setOutcome] = useState<"changed" | "one of two">();
  if (outcome === "one of two") return <OneLinkLeft />;
  if (outcome === "changed")
    return (
      <LinkPanel
        title="Your email is changed"
        description="Use the new one from now on when you sign in."
        href="/dashboard/account"
        nextStep="Go to your account"
      />
    );
  return (
    <Panel title="Confirm your new email" description={description}>
      <ConfirmForm confirm={confirm} onDone={setOutcome} />
    </Panel>
  );
}
