"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { KEY_EVENTS, WEBHOOK_EVENTS } from "@/lib/webhooks/events";
import type { WebhookView } from "@/lib/webhooks/manage";
import { RevealDialog } from "../keys/reveal";
import { ActionDialog, DialogOpener } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Choice, Input } from "../ui/field";
import { edited, textOf } from "../ui/form";

function EndpointFields({ existing }: { existing?: WebhookView }): ReactNode {
  const chosen: readonly string[] = existing ? (existing.events ?? KEY_EVENTS) : WEBHOOK_EVENTS;
  return (
    <>
      <Input
        label="URL"
        name="url"
        type="url"
        placeholder="https://example.com/hooks"
        required
        defaultValue={existing?.url}
      />
      <fieldset className="grid grid-cols-2 gap-1">
        <legend className="mb-1 font-medium">Events</legend>
        {WEBHOOK_EVENTS.map((event) => (
          <Choice key={event} name="events" value={event} label={event} defaultChecked={chosen.includes(event)} />
        ))}
      </fieldset>
    </>
  );
}

function readEndpoint(data: FormData): object {
  return { url: textOf(data, "url"), events: data.getAll("events") };
}

export function EditWebhookButton({
  webhook,
  save,
}: {
  webhook: WebhookView;
  save(changes: object): Promise<ActionResult<unknown>>;
}): ReactNode {
  return (
    <DialogOpener
      label="Edit"
      title="Edit this endpoint"
      description="Its signing secret stays the same."
      submit="Save"
      action={(data, initial) => save(edited(readEndpoint(data), readEndpoint(initial)))}
      done="Endpoint saved"
    >
      <EndpointFields existing={webhook} />
    </DialogOpener>
  );
}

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
          action={(data) => create(readEndpoint(data))}
          done={setStep}
          onClose={close}
        >
          <EndpointFields />
        </ActionDialog>
      )}
      {typeof step === "object" && <RevealDialog secret={step.secret} noun="signing secret" onFinish={close} />}
    </>
  );
}
