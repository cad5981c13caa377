"use client";

import { type ReactNode, useState } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { PlanChoice } from "@/lib/billing/plans";
import type { ActionResult } from "@/lib/http/action-result";
import { AccountLimitFields, readAccountLimits } from "../billing/account-limit-fields";
import type { ScopeOption } from "../keys/limit-fields";
import { refuseUnsavable } from "../keys/refuse-unsavable";
import { DialogOpener } from "../ui/action-dialog";
import { Choice, Input, Select } from "../ui/field";
import { edited, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { nameOverrides } from "./overrides";

type FieldsProps = {
  account: AccountView;
  /** A new team whose own quota and scopes are lifted by its first plan. */
  isAwaitingPlan: boolean;
  plans: PlanChoice[];
  scopes: ScopeOption[];
};

function readPlan(data: FormData): object {
  return {
    ...readAccountLimits(data),
    plan: textOf(data, "plan") || null,
    refillDay: Number(data.get("refillDay")) || null,
    resetQuota: data.has("resetQuota"),
  };
}

function PlanFields({ account, isAwaitingPlan, plans, scopes }: FieldsProps): ReactNode {
  const [planId, setPlanId] = useState(account.plan?.id);
  const [ownLimits, setOwnLimits] = useState<object>(account.overrides);
  const plan = plans.find(({ id }) => id === planId);
  const stillBinding = nameOverrides(isAwaitingPlan ? { ...ownLimits, quota: null, scopes: null } : ownLimits);
  return (
    <>
      <div className="grid auto-cols-fr gap-3 sm:grid-flow-col">
        {plans.length > 0 && (
          <Select label="Plan" name="plan" defaultValue={planId} onChange={({ target }) => setPlanId(target.value)}>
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
      {plan && plan.id !== account.plan?.id && stillBinding && (
        <Notice tone="warn" role="status">
          It keeps its own {stillBinding}, in place of <bdi>{plan.name}</bdi>'s. To use the plan's, clear its own below.
        </Notice>
      )}
      {account.quota && <Choice name="resetQuota" label="Forget what has been spent in this period" />}
      {plans.length > 0 && <h3 className="border-t pt-4 font-semibold">Its own limits, in place of the plan's</h3>}
      <fieldset
        aria-label="Its own limits"
        className="flex min-w-0 flex-col gap-4"
        onChange={({ currentTarget }) => setOwnLimits(readAccountLimits(new FormData(currentTarget.form ?? undefined)))}
      >
        <AccountLimitFields
          options={scopes}
          limits={{ ...account.overrides, metadata: account.metadata }}
          inherited={plan}
          unset={plans.length > 0 ? "As in the plan" : undefined}
          example='{"region": "eu"}'
        />
      </fieldset>
    </>
  );
}

type Props = FieldsProps & { save(changes: object): Promise<ActionResult> };

export function EditPlanButton({ save, ...fields }: Props): ReactNode {
  return (
    <DialogOpener
      label="Edit plan"
      title="Edit plan"
      description="These limits cover all of the account's keys together. Its owner cannot lift them."
      submit="Save"
      action={(data, initial) => refuseUnsavable(data) ?? save(edited(readPlan(data), readPlan(initial)))}
      done="Plan saved"
    >
      <PlanFields {...fields} />
    </DialogOpener>
  );
}
