"use client";

import { type ReactNode, useState } from "react";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import { Choice, Input, Select } from "../ui/field";
import { textOf } from "../ui/form";

export type ScopeOption = { name: string; hint?: string };
export type Limits = { scopes: readonly string[] | null; rateLimit: RateLimit | null; quota: Quota | null };

export function ScopeFields({
  options,
  scopes = null,
}: {
  options: ScopeOption[];
  scopes?: Limits["scopes"];
}): ReactNode {
  const [limited, setLimited] = useState(scopes !== null);
  const retired = (scopes ?? []).filter((name) => !options.some((option) => option.name === name));
  return (
    <fieldset className="flex min-w-0 flex-col gap-1">
      <legend className="mb-1 font-medium">Scopes</legend>
      <Choice
        type="radio"
        name="access"
        value="all"
        label="Everything"
        checked={!limited}
        onChange={() => setLimited(false)}
      />
      <Choice
        type="radio"
        name="access"
        value="some"
        label="Only what is ticked"
        checked={limited}
        onChange={() => setLimited(true)}
      />
      {limited && (
        <div className="ml-6.5 flex flex-col gap-1">
          {[...options, ...retired.map((name) => ({ name, hint: "No longer offered." }))].map(({ name, hint }) => (
            <Choice
              key={name}
              name="scopes"
              value={name}
              label={name}
              hint={hint}
              defaultChecked={scopes?.includes(name)}
            />
          ))}
        </div>
      )}
    </fieldset>
  );
}

/** The limits that keys and accounts have in common. */
export function LimitFields({ options, limits }: { options: ScopeOption[]; limits?: Limits }): ReactNode {
  return (
    <>
      <ScopeFields options={options} scopes={limits?.scopes} />
      <div className="grid grid-cols-2 gap-x-3 gap-y-4">
        <Input
          label="Rate limit"
          name="rateLimit"
          type="number"
          min={1}
          placeholder="None"
          defaultValue={limits?.rateLimit?.limit}
        />
        <Input
          label="Window, seconds"
          name="windowSeconds"
          type="number"
          min={1}
          required
          defaultValue={limits?.rateLimit?.windowSeconds ?? 60}
        />
        <Input
          label="Quota"
          name="quota"
          type="number"
          min={0}
          placeholder="None"
          defaultValue={limits?.quota?.limit}
        />
        <Select label="Refills, UTC" name="refill" defaultValue={limits?.quota ? (limits.quota.refill ?? "") : "month"}>
          <option value="day">Daily</option>
          <option value="month">Monthly</option>
          <option value="">Never</option>
        </Select>
      </div>
    </>
  );
}

export function readScopes(data: FormData): string[] | null {
  return data.get("access") === "some" ? data.getAll("scopes").map(String) : null;
}

export function readLimits(data: FormData): Limits {
  const [rate, quota] = [textOf(data, "rateLimit"), textOf(data, "quota")];
  return {
    scopes: readScopes(data),
    rateLimit: rate ? { limit: Number(rate), windowSeconds: Number(data.get("windowSeconds")) } : null,
    quota: quota ? { limit: Number(quota), refill: (textOf(data, "refill") || null) as Quota["refill"] } : null,
  };
}
