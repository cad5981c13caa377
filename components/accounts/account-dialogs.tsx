"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { LimitFields, readLimits, readScopes, ScopeFields, type ScopeOption } from "../keys/limit-fields";
import { DialogOpener } from "../ui/action-dialog";
import { Input } from "../ui/field";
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

function readPlan(data: FormData): object {
  return { ...readLimits(data), maxActiveKeys: data.get("cap") ? Number(data.get("cap")) : null };
}

export function EditPlanButton({
  account,
  scopes,
  save,
}: {
  account: AccountView;
  scopes: ScopeOption[];
  save(changes: object): Promise<ActionResult>;
}): ReactNode {
  return (
    <DialogOpener
      label="Edit plan"
      title="Edit plan"
      description="These limits cover all of the account's keys together. Its owner cannot lift them."
      submit="Save"
      action={(data, initial) => save(edited(readPlan(data), readPlan(initial)))}
      done="Plan saved"
    >
      <LimitFields options={scopes} limits={account} />
      <Input
        label="Key cap"
        name="cap"
        type="number"
        min={0}
        placeholder="The server's default"
        defaultValue={account.maxActiveKeys ?? undefined}
      />
    </DialogOpener>
  );
}
