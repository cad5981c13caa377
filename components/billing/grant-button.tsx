"use client";

import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import type { ActionResult } from "@/lib/http/action-result";
import { ActionDialog } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { textOf } from "../ui/form";

export function GrantButton({
  grant,
}: {
  grant(fields: object): Promise<ActionResult<{ isNew: boolean }>>;
}): ReactNode {
  // Made when the dialog opens, so that trying again after a lost answer cannot grant twice.
  const [reference, setReference] = useState<string>();
  const close = (): void => setReference(undefined);
  function finish({ isNew }: { isNew: boolean }): void {
    toast(isNew ? "Credits saved" : "This reference was applied before, so nothing changed");
    close();
  }
  return (
    <>
      <Button onClick={() => setReference(`manual-${new Date().toISOString()}`)}>Add credits</Button>
      {reference && (
        <ActionDialog
          title="Add credits"
          description="Credits pay for what the account's quota cannot cover, and never expire."
          submit="Add credits"
          action={(data) =>
            grant({
              amount: Number(data.get("amount")),
              reference: textOf(data, "reference").trim() || reference,
              note: textOf(data, "note") || null,
            })
          }
          done={finish}
          onClose={close}
        >
          <Input label="Amount" name="amount" type="number" required hint="In units. A negative amount takes back." />
          <Input
            label="Reference"
            name="reference"
            autoComplete="off"
            hint="Optional, such as a payment's id. Each applies once."
          />
          <Input label="Note" name="note" dir="auto" autoComplete="off" hint="Optional. Only admins see it." />
        </ActionDialog>
      )}
    </>
  );
}
