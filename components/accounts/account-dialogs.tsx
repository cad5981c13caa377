"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import type { AccountView } from "@/lib/accounts/view";
import type { ActionResult } from "@/lib/http/action-result";
import { readScopes, ScopeFields, type ScopeOption } from "../keys/limit-fields";
import { DialogOpener } from "../ui/action-dialog";
import { Input } from "../ui/field";
import { edited, textOf } from "../ui/form";

function ExternalIdField({ value }: { value?: string | null }): ReactNode {
  const purpose = "Your own id for this customer. Verification returns it, and portal links go by it.";
  return (
    <Input
      label="External id"
      name="externalId"
      autoComplete="off"
      hint={value ? `${purpose} Changing or removing it ends this customer's portal sessions.` : purpose}
      defaultValue={value ?? undefined}
    />
  );
}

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
      <ExternalIdField />
      <ScopeFields options={scopes} />
    </DialogOpener>
  );
}

function readDetails(data: FormData): object {
  return { name: data.get("name") ?? undefined, externalId: textOf(data, "externalId").trim() || null };
}

type DetailsProps = { account: AccountView; save(changes: object): Promise<ActionResult> };

/** Someone who signs up goes by their email or their wallet's address, and so has no name to edit. */
export function EditDetailsButton({ account, save }: DetailsProps): ReactNode {
  return (
    <DialogOpener
      label="Edit details"
      title="Edit details"
      submit="Save"
      action={(data, initial) => save(edited(readDetails(data), readDetails(initial)))}
      done="Account saved"
    >
      {account.name !== null && account.kind !== "wallet" && (
        <Input label="Name" name="name" dir="auto" autoComplete="off" required defaultValue={account.name} />
      )}
      <ExternalIdField value={account.externalId} />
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
