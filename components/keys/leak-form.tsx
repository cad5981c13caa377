"use client";

import { type ReactNode, useState } from "react";
import type { ActionResult } from "@/lib/http/action-result";
import { Button } from "../ui/button";
import { Textarea } from "../ui/field";
import { Form, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { useAction } from "../ui/use-action";

/** People paste whole lines, so each word counts, and so does each run of key characters inside one. */
function candidates(text: string): string[] {
  return [...new Set([...(text.match(/\S{8,}/g) ?? []), ...(text.match(/[\w-]{16,}/g) ?? [])])];
}

export function LeakForm({ report }: { report(keys: string[]): Promise<ActionResult> }): ReactNode {
  const { run, pending, error, setError } = useAction();
  const [sent, setSent] = useState(false);
  function submit(data: FormData): void {
    const keys = candidates(textOf(data, "keys"));
    if (keys.length === 0) setError("That is too short to be a key. Paste the whole key.");
    else
      void run(
        () => report(keys),
        () => setSent(true),
      );
  }
  if (sent)
    return (
      <Notice tone="good" role="status">
        Thank you. Any key of ours in there is now revoked, and its owner will see a notice.
      </Notice>
    );
  return (
    <Form
      error={error}
      onSubmit={submit}
      footer={
        <Button type="submit" variant="primary" pending={pending}>
          Report and revoke
        </Button>
      }
    >
      <Textarea
        label="Found keys"
        name="keys"
        rows={4}
        autoComplete="off"
        hint="One key, several, or the text that you found them in."
        required
      />
    </Form>
  );
}
