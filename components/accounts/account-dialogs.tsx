"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { readTerms, TermsFields } from "../billing/terms-fields";
import { readScopes, ScopeFields, type ScopeOption } from "../keys/limit-fields";
import { refuseRounding } from "../keys/metadata-field";
import { DialogOpener } from "../ui/action-dialog";
import { Choice, Input, Select } from "../ui/field";
import { edited, textOf } from "../ui/form";

export function NewAccountButton({
  scopes,
  create,
}: {
  scopes: ScopeOption[];
  create(fields: object): Promise<ActionResult<AccountView>>;
}): ReactNode {
  const router = useRouter();
  return (
    <DialogOpener
      label="New service account"
      openerVariant="primary"
      title="New service account"
      description="For a customer who lives in your own database. It has keys, and never signs in."
      submit="Create account"
      action={(data) =>
        create({ name: textOf(data, "name"), externalId: textOf(data, "externalId") || null, scopes: readScopes(data) })
      }
      done={(account) => router.push(`/admin/accounts/${account.id}`)}
    >
      <Input label="Name" name="name" dir="auto" autoComplete="off" required />
      <Input
        label="External id"
        name="externalId"
        autoComplete="off"
        hint="Your own id for this customer. Verification returns it."
      />
      <ScopeFields options={scopes} />
    </DialogOpener>
  );
}

export function FindKeyButton({ find }: { find(text: string): Promise<ActionResult<string>> }): ReactNode {
  const router = useRouter();
  return (
    <DialogOpener
      label="Find a key"
      title="Find a key"
      description="Of any account, also a revoked one. What you paste is not stored, and goes into no URL."
      submit="Open its page"
      action={(data) => find(textOf(data, "key"))}
      done={(path) => router.push(path)}
    >
      <Input label="The key, its id or its hint" name="key" autoComplete="off" spellCheck={false} required />
    </DialogOpener>
  );
}

function readPlan(data: FormData): object {
  return {
    ...readTerms(data),
    plan: textOf(data, "plan") || null,
    refillDay: Number(data.get("refillDay")) || null,
    resetQuota: data.has("resetQuota"),
  };
}

type EditProps = {
  account: AccountView;
  plans: { id: string; name: string }[];
  scopes: ScopeOption[];
  save(changes: object): Promise<ActionResult>;
};

export function EditPlanButton({ account, plans, scopes, save }: EditProps): ReactNode {
  return (
    <DialogOpener
      label="Edit plan"
      title="Edit plan"
      description="These limits cover all of the account's keys together. Its owner cannot lift them."
      submit="Save"
      action={(data, initial) => refuseRounding(data) ?? save(edited(readPlan(data), readPlan(initial)))}
      done="Plan saved"
    >
      <div className="grid auto-cols-fr gap-3 sm:grid-flow-col">
        {plans.length > 0 && (
          <Select label="Plan" name="plan" defaultValue={account.plan?.id}>
            <option value="">No plan</option>
            {plans.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </Select>
        )}
        <Input
          label="Billing day"
          name="refillDay"
          type="number"
          min={1}
          max={31}
          placeholder="1"
          hint="The day of each month's refill."
          defaultValue={account.refillDay ?? undefined}
        />
      </div>
      {account.quota && <Choice name="resetQuota" label="Forget what has been spent in this period" />}
      {plans.length > 0 && <h3 className="border-t pt-4 font-semibold">Its own limits, in place of the plan's</h3>}
      <TermsFields
        options={scopes}
        terms={{ ...account.overrides, metadata: account.metadata }}
        unset={plans.length > 0 ? "As in the plan" : undefined}
        example='{"region": "eu"}'
      />
    </DialogOpener>
  );
}
