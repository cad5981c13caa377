"use client";

import { type ReactNode, useState } from "react";
import { toast } from "sonner";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { ActionDialog } from "../ui/action-dialog";
import { Button } from "../ui/button";
import { Input } from "../ui/field";
import { textOf } from "../ui/form";
import { formatCount } from "../ui/format";
import { Facts } from "../ui/layout";
import { Notice } from "../ui/notice";
import { type LookUp, useLookUp } from "../ui/use-look-up";
import { dropReference, takeReference } from "./grant-reference";

type Outcome = ActionResult<{ isNew: boolean }>;

type Props = { accountId: string; lookUp: LookUp<AccountView>; grant(fields: object): Promise<Outcome> };

/** The server's refusal of a reference that has been applied with another amount. */
const ALREADY_USED = /^reference: .* amount of (-?\d+)$/;

async function send({ accountId, grant }: Omit<Props, "lookUp">, data: FormData): Promise<Outcome> {
  const fields = { amount: Number(data.get("amount")), note: textOf(data, "note") || null };
  const reference = textOf(data, "reference").trim();
  if (reference) return grant({ ...fields, reference });
  const result = await grant({ ...fields, reference: takeReference(accountId) });
  const earlierAmount = result.success ? undefined : ALREADY_USED.exec(result.error)?.[1];
  if (result.success || earlierAmount) dropReference(accountId);
  if (!earlierAmount) return result;
  const change = Number(earlierAmount).toLocaleString("en", { signDisplay: "always" });
  return { success: false, error: `Your earlier change of ${change} did go through. Send this again to make it too.` };
}

function Consequences({ lookUp, amount }: { lookUp: Props["lookUp"]; amount: number }): ReactNode {
  const result = useLookUp(lookUp);
  if (!result) return <p className="text-muted">Checking the balance…</p>;
  if (!result.success) return <Notice tone="warn">The balance could not be checked. {result.error}</Notice>;
  const before = result.data.credits ?? 0;
  const after = before + amount;
  return (
    <>
      <Facts facts={{ "Balance now": formatCount(before), "Balance after": formatCount(after) }} />
      {amount < 0 && after < 0 && (
        <Notice tone="warn" role="status">
          This overdraws the account by {formatCount(-after)}. Its next credits will pay that off first.
        </Notice>
      )}
      {amount >= 0 && !result.data.quota && (
        <Notice tone="warn">
          This account has no quota, so it is unlimited and will not spend credits. To make it prepaid, give it a quota
          of 0.
        </Notice>
      )}
    </>
  );
}

function GrantDialog({ lookUp, onClose, ...target }: Props & { onClose(): void }): ReactNode {
  const [amount, setAmount] = useState(0);
  const verb = amount < 0 ? "Take back credits" : "Add credits";
  function finish({ isNew }: { isNew: boolean }): void {
    toast(isNew ? "Credits saved" : "This had gone through before, so nothing more was changed");
    onClose();
  }
  return (
    <ActionDialog
      title={verb}
      description="Credits pay for what the account's quota cannot cover, and never expire."
      submit={verb}
      action={(data) => send(target, data)}
      done={finish}
      onClose={onClose}
    >
      <Input
        label="Amount"
        name="amount"
        type="number"
        required
        hint="In units. A negative amount takes back."
        onChange={(event) => setAmount(event.target.valueAsNumber || 0)}
      />
      <Consequences lookUp={lookUp} amount={amount} />
      <Input
        label="Reference"
        name="reference"
        autoComplete="off"
        hint="Optional, such as a payment's id. Each applies once."
      />
      <Input label="Note" name="note" dir="auto" autoComplete="off" hint="Optional. Only admins see it." />
    </ActionDialog>
  );
}

export function GrantButton(props: Props): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <Button onClick={() => setOpen(true)}>Add credits</Button>
      {isOpen && <GrantDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}
