"use client";

import type { ReactNode } from "react";
import type { KeyView } from "@/lib/policy/view";
import { Input, Select } from "../ui/field";
import { textOf } from "../ui/form";
import { AddressField, readAddresses } from "./address-field";
import { ExpiryField, readExpiry } from "./expiry-field";
import { LimitFields, readLimits, type ScopeOption } from "./limit-fields";
import { MetadataField, readMetadata } from "./metadata-field";

export type PolicyOptions = { spaces: string[]; scopes: ScopeOption[] };

/** Name and expiry up front; the rest is folded away when creating. */
export function PolicyFields({
  options,
  existing,
  children,
}: {
  options: PolicyOptions;
  existing?: KeyView;
  children?: ReactNode;
}): ReactNode {
  return (
    <>
      <Input
        label="Name"
        name="name"
        dir="auto"
        placeholder="Production server"
        autoComplete="off"
        required
        defaultValue={existing?.name}
      />
      {!existing?.replacedBy && <ExpiryField existing={existing} />}
      {children}
      <details open={existing !== undefined} className="rounded-lg border">
        <summary className="rounded-lg px-3 py-2.5 font-medium">Scopes, IP addresses and limits</summary>
        <div className="flex flex-col gap-4 border-t p-3">
          {!existing && options.spaces.length > 1 && (
            <Select label="For which API" name="space" hint="A key works on this one alone.">
              {options.spaces.map((space) => (
                <option key={space}>{space}</option>
              ))}
            </Select>
          )}
          <LimitFields options={options.scopes} limits={existing} />
          <AddressField allowedIps={existing?.allowedIps} />
          <MetadataField value={existing?.metadata} example='{"team": "billing"}' />
          <p className="text-xs text-muted">
            A key with an expiry, scopes, IP addresses or limits cannot create, change or revoke other keys.
          </p>
        </div>
      </details>
    </>
  );
}

export function readPolicy(data: FormData): object {
  return {
    ...readLimits(data),
    name: textOf(data, "name"),
    space: data.get("space") ?? undefined,
    expiresAt: readExpiry(data),
    allowedIps: readAddresses(data),
    metadata: readMetadata(data),
  };
}
