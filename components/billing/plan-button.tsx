"use client";

import type { ReactNode } from "react";
import type { PlanView } from "@/lib/billing/plans";
import type { ActionResult } from "@/lib/http/action-result";
import type { ScopeOption } from "../keys/limit-fields";
import { refuseRounding } from "../keys/metadata-field";
import { DialogOpener } from "../ui/action-dialog";
import { Choice, Input } from "../ui/field";
import { textOf } from "../ui/form";
import { readTerms, TermsFields } from "./terms-fields";

type Props = {
  /** Without one, the button makes a new plan. */
  plan?: PlanView;
  scopes: ScopeOption[];
  save(id: string, fields: object, isNew: boolean): Promise<ActionResult>;
};

function readPlan(data: FormData): object {
  return {
    ...readTerms(data),
    name: textOf(data, "name"),
    default: data.has("default"),
    billable: data.has("billable"),
  };
}

export function PlanButton({ plan, scopes, save }: Props): ReactNode {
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
      action={(data) => refuseRounding(data) ?? save(plan?.id ?? textOf(data, "id").trim(), readPlan(data), !plan)}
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
        <Choice name="default" label="New accounts start on this plan" defaultChecked={plan?.default} />
        <Choice
          name="billable"
          label="I invoice its usage"
          hint="Every request is recorded before it is answered, so that a crash loses none. With a quota or credits that is always so."
          defaultChecked={plan?.billable}
        />
      </div>
      <TermsFields options={scopes} terms={plan} example='{"models": ["small", "large"]}' />
    </DialogOpener>
  );
}
