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
import { dropReference, keptReference, takeReference } from "./grant-reference";

type Outcome = ActionResult<{ isNew: boolean }>;

type Props = {
  accountId: string;
  lookUp: LookUp<AccountView>;
  grantedAmount(reference: string): Promise<ActionResult<number | null>>;
  grant(fields: object): Promise<Outcome>;
};

/** `earlierAmount` is that of a grant that went through, though its answer was lost. */
type Standing = { account: AccountView; earlierAmount: number | null };

function wentThrough(amount: number): string {
  return `Your earlier change of ${amount.toLocaleString("en", { signDisplay: "always" })} did go through.`;
}

async function lookUpStanding({ accountId, lookUp, grantedAmount }: Props): Promise<ActionResult<Standing>> {
  const reference = keptReference(accountId);
  const earlier = reference ? await grantedAmount(reference) : undefined;
  if (earlier && !earlier.success) return earlier;
  // Read second, so that the balance includes a grant that was found.
  const account = await lookUp();
  if (!account.success) return account;
  return { success: true, data: { account: account.data, earlierAmount: earlier?.data ?? null } };
}

async function send({ accountId, grant, grantedAmount }: Props, data: FormData): Promise<Outcome> {
  const fields = { amount: Number(data.get("amount")), note: textOf(data, "note") || null };
  const ownReference = textOf(data, "reference").trim();
  if (ownReference) return grant({ ...fields, reference: ownReference });

  const reference = takeReference(accountId);
  const result = await grant({ ...fields, reference });
  if (result.success) dropReference(accountId);
  if (result.success || result.reason !== "reference_taken") return result;

  // An earlier try, whose answer was lost, went through with another amount.
  const earlier = await grantedAmount(reference);
  if (!earlier.success) return earlier;
  if (earlier.data === null) return result;
  dropReference(accountId);
  return { success: false, error: `${wentThrough(earlier.data)} Send this again to make it too.` };
}

type ConsequencesProps = { lookUp: LookUp<Standing>; amount: number; hasOwnReference: boolean };

function Consequences({ lookUp, amount, hasOwnReference }: ConsequencesProps): ReactNode {
  const result = useLookUp(lookUp);
  if (!result) return <p className="text-muted">Checking the balance…</p>;
  if (!result.success) return <Notice tone="warn">The balance could not be checked. {result.error}</Notice>;
  const { account, earlierAmount } = result.data;
  const isRepeat = amount === earlierAmount && !hasOwnReference;
  const before = account.credits ?? 0;
  const after = isRepeat ? before : before + amount;
  return (
    <>
      {earlierAmount !== null && (
        <Notice role="status">
          {wentThrough(earlierAmount)} The balance includes it.
          {isRepeat && " Sending it again changes nothing. To make the same change twice, enter a reference."}
        </Notice>
      )}
      <Facts facts={{ "Balance now": formatCount(before), "Balance after": formatCount(after) }} />
      {amount < 0 && !isRepeat && after < 0 && (
        <Notice tone="warn" role="status">
          This overdraws the account by {formatCount(-after)}. Its next credits will pay that off first.
        </Notice>
      )}
      {amount >= 0 && !account.quota && (
        <Notice tone="warn">
          This account has no quota, so it is unlimited and will not spend credits. To make it prepaid, give it a quota
          of 0.
        </Notice>
      )}
    </>
  );
}

function GrantDialog({ onClose, ...target }: Props & { onClose(): void }): ReactNode {
  const [amount, setAmount] = useState(0);
  const [hasOwnReference, setHasOwnReference] = useState(false);
  const [failures, setFailures] = useState(0);
  const verb = amount < 0 ? "Take back credits" : "Add credits";
  async function submit(data: FormData): Promise<Outcome> {
    let outcome: Outcome | undefined;
    try {
      outcome = await send(target, data);
      return outcome;
    } finally {
      // A try whose answer was lost may have changed the balance, so it is looked up again.
      if (!outcome?.success) setFailures((count) => count + 1);
    }
  }
  function finish({ isNew }: { isNew: boolean }): void {
    toast(isNew ? "Credits saved" : "This had gone through before, so nothing more was changed");
    onClose();
  }
  return (
    <ActionDialog
      title={verb}
      description="Credits pay for what the account's quota cannot cover, and never expire."
      submit={verb}
      action={submit}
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
      <Consequences
        key={failures}
        lookUp={() => lookUpStanding(target)}
        amount={amount}
        hasOwnReference={hasOwnReference}
      />
      <Input
        label="Reference"
        name="reference"
        autoComplete="off"
        hint="Optional, such as a payment's id. Each applies once."
        onChange={(event) => setHasOwnReference(event.target.value.trim() !== "")}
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
