"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { WEBHOOK_EVENTS } from "@/lib/webhooks/events";
import { RevealDialog } from "../keys/reveal";
import { ActionDialog } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Choice, Input } from "../ui/field";
import { textOf } from "../ui/form";

export function NewWebhookButton({
  create,
}: {
  create(fields: object): Promise<ActionResult<{ secret: string }>>;
}): ReactNode {
  const [step, setStep] = useState<"closed" | "form" | { secret: string }>("closed");
  const close = (): void => setStep("closed");
  return (
    <>
      <Button variant="primary" onClick={() => setStep("form")}>
        Add endpoint
      </Button>
      {step === "form" && (
        <ActionDialog
          title="Add an endpoint"
          submit="Add endpoint"
          action={(data) => create({ url: textOf(data, "url"), events: data.getAll("events") })}
          done={setStep}
          onClose={close}
        >
          <Input label="URL" name="url" type="url" placeholder="https://example.com/hooks/keyward" required />
          <fieldset className="grid grid-cols-2 gap-1">
            <legend className="mb-1 font-medium">Events</legend>
            {WEBHOOK_EVENTS.map((event) => (
              <Choice key={event} name="events" value={event} label={event} defaultChecked />
            ))}
          </fieldset>
        </ActionDialog>
      )}
      {typeof step === "object" && <RevealDialog secret={step.secret} noun="signing secret" onFinish={close} />}
    </>
  );
}
