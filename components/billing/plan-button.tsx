"use client";

import { type ReactNode, useState } from "react";
import type { PlanView } from "@/lib/billing/plans";
import type { ActionResult } from "@/lib/http/action-result";
import type { ScopeOption } from "../keys/limit-fields";
import { refuseUnsavable } from "../keys/refuse-unsavable";
import { DialogOpener } from "../ui/action-dialog";
import { Choice, Input } from "../ui/field";
import { edited, textOf } from "../ui/form";
import { Notice } from "../ui/notice";
import { type LookUp, useLookUp } from "../ui/use-look-up";
import { AccountLimitFields, readAccountLimits } from "./account-limit-fields";

type Props = {
  /** Without one, the button makes a new plan. */
  plan?: PlanView;
  scopes: ScopeOption[];
  save(id: string, fields: object, isNew: boolean): Promise<ActionResult>;
};

function readPlan(data: FormData): object {
  return {
    ...readAccountLimits(data),
    name: textOf(data, "name"),
    default: data.has("default"),
    billable: data.has("billable"),
  };
}

/** For the dialog that deletes a plan. */
export function DefaultPlanWarning({
  wasDefault,
  isDefault,
}: {
  wasDefault: boolean;
  isDefault: LookUp<boolean>;
}): ReactNode {
  const result = useLookUp(isDefault);
  if (!(result?.success ? result.data : wasDefault)) return null;
  return <Notice tone="warn">This is the default plan. Without it, new accounts will be unlimited.</Notice>;
}

function DefaultChoice({ wasDefault = false }: { wasDefault?: boolean }): ReactNode {
  const [isDefault, setDefault] = useState(wasDefault);
  return (
    <>
      <Choice
        name="default"
        label="New accounts start on this plan"
        defaultChecked={wasDefault}
        onChange={({ target }) => setDefault(target.checked)}
      />
      {wasDefault && !isDefault && (
        <Notice tone="warn" role="status" className="my-1">
          No plan will be the default, so new accounts will be unlimited.
        </Notice>
      )}
    </>
  );
}

export function PlanButton({ plan, scopes, save }: Props): ReactNode {
  function submit(data: FormData, initial: FormData): Promise<ActionResult> {
    if (!plan) return save(textOf(data, "id").trim(), readPlan(data), true);
    return save(plan.id, edited(readPlan(data), readPlan(initial)), false);
  }
  return (
    <DialogOpener
      label={plan ? "Edit" : "New plan"}
      openerVariant={plan ? "secondary" : "primary"}
      title={
        plan ? (
          <>
            Edit <bdi>{plan.name}</bdi>
          </>
        ) : (
          "New plan"
        )
      }
      description={plan && "The change holds for all of its accounts from their next request."}
      submit={plan ? "Save" : "Create plan"}
      action={(data, initial) => refuseUnsavable(data) ?? submit(data, initial)}
      done="Plan saved"
    >
      <div className="grid auto-cols-fr gap-3 sm:grid-flow-col">
        <Input
          label="Name"
          name="name"
          dir="auto"
          autoComplete="off"
          placeholder="Pro"
          hint="Customers see it."
          required
          defaultValue={plan?.name}
        />
        {!plan && (
          <Input
            label="Id"
            name="id"
            autoComplete="off"
            placeholder="pro"
            hint="Your code uses it. It cannot change."
            required
          />
        )}
      </div>
      <div>
        <DefaultChoice wasDefault={plan?.default} />
        <Choice
          name="billable"
          label="I invoice its usage"
          hint="Every request is recorded before it is answered, so that a crash loses none. With a quota or credits that is always so."
          defaultChecked={plan?.billable}
        />
      </div>
      <AccountLimitFields options={scopes} limits={plan} example='{"models": ["small", "large"]}' />
    </DialogOpener>
  );
}
