"use client";

import { type ComponentProps, type ReactNode, useState } from "react";
import type { Problem } from "@/lib/base/problems";
import type { Quota, RateLimit } from "@/supabase/schema/base";
import { Choice, Input, Select } from "../ui/field";
import { textOf } from "../ui/form";
import { formatWindow } from "../ui/format";

export type ScopeOption = { name: string; hint?: string; group: string };
export type Limits = { scopes: readonly string[] | null; rateLimit: RateLimit | null; quota: Quota | null };

export function ScopeFields({
  options,
  scopes = null,
  unset = "Everything",
}: {
  options: ScopeOption[];
  scopes?: Limits["scopes"];
  unset?: string;
}): ReactNode {
  const [limited, setLimited] = useState(scopes !== null);
  const retired = (scopes ?? []).filter((name) => !options.some((option) => option.name === name));
  const all = [...options, ...retired.map((name) => ({ name, hint: undefined, group: "No longer offered" }))];
  return (
    <fieldset className="flex min-w-0 flex-col gap-1">
      <legend className="mb-1 font-medium">Scopes</legend>
      <Choice
        type="radio"
        name="access"
        value="all"
        label={unset}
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
        <div className="ml-6.5 flex flex-col gap-2">
          {[...new Set(all.map(({ group }) => group))].map((group) => (
            <fieldset key={group} className="flex min-w-0 flex-col gap-1">
              <legend className="mb-1 text-xs font-medium text-muted">{group}</legend>
              {all
                .filter((option) => option.group === group)
                .map(({ name, hint }) => (
                  <Choice
                    key={name}
                    name="scopes"
                    value={name}
                    label={name}
                    hint={hint}
                    defaultChecked={scopes?.includes(name)}
                  />
                ))}
            </fieldset>
          ))}
        </div>
      )}
    </fieldset>
  );
}

const WINDOWS = [1, 60, 3600, 86_400];

type Periods = { counts: string; windowSeconds: string; refill: string };

function periodsOf(rateLimit: RateLimit | null | undefined, quota: Quota | null | undefined): Periods {
  return {
    counts: rateLimit ? (rateLimit.counts ?? "cost") : "requests",
    windowSeconds: String(rateLimit?.windowSeconds ?? 60),
    refill: quota ? (quota.refill ?? "") : "month",
  };
}

type Props = {
  options: ScopeOption[];
  limits?: Limits;
  /** The limits that apply where a field is empty. Periods start as theirs. */
  inherited?: Limits;
  /** What an empty field means, where that is not "no limit". */
  unset?: string;
};

/** The limits that keys, accounts and plans have in common. */
export function LimitFields({ options, limits, inherited, unset }: Props): ReactNode {
  const { rateLimit, quota } = limits ?? {};
  const before = periodsOf(rateLimit ?? inherited?.rateLimit, quota ?? inherited?.quota);
  const [chosen, setChosen] = useState<Partial<Periods>>({});
  const periods = { ...before, ...chosen };
  const windows = [...new Set([...WINDOWS, Number(before.windowSeconds), Number(periods.windowSeconds)])];
  const amount = { type: "number", placeholder: unset ?? "Unlimited" };
  const periodField = (name: keyof Periods): ComponentProps<"select"> => ({
    name,
    value: periods[name],
    onChange: ({ target }) => setChosen({ ...chosen, [name]: target.value }),
  });
  return (
    <>
      <ScopeFields options={options} scopes={limits?.scopes} unset={unset} />
      <div className="grid grid-cols-2 gap-x-3 gap-y-4 sm:grid-cols-3">
        <div className="max-sm:col-span-2">
          <Input label="Rate limit" name="rateLimit" min={1} defaultValue={rateLimit?.limit} {...amount} />
        </div>
        <Select label="Counting" {...periodField("counts")}>
          <option value="requests">Requests</option>
          <option value="cost">Units</option>
        </Select>
        <Select label="Per" {...periodField("windowSeconds")}>
          {windows
            .sort((left, right) => left - right)
            .map((seconds) => (
              <option key={seconds} value={seconds}>
                {formatWindow(seconds)}
              </option>
            ))}
        </Select>
        <Input label="Quota" name="quota" min={0} defaultValue={quota?.limit} {...amount} />
        <Select label="Refills" {...periodField("refill")}>
          <option value="day">Daily</option>
          <option value="month">Monthly</option>
          <option value="">Never</option>
        </Select>
      </div>
      {(periods.counts !== before.counts || periods.windowSeconds !== before.windowSeconds) && (
        <input type="hidden" name="periodChangedOf" value="rateLimit" />
      )}
      {periods.refill !== before.refill && <input type="hidden" name="periodChangedOf" value="quota" />}
    </>
  );
}

export function readScopes(data: FormData): string[] | null {
  return data.get("access") === "some" ? data.getAll("scopes").map(String) : null;
}

export function readLimits(data: FormData): Limits {
  const rate = textOf(data, "rateLimit");
  const quota = textOf(data, "quota");
  const counts = data.get("counts") as RateLimit["counts"];
  return {
    scopes: readScopes(data),
    rateLimit: rate ? { limit: Number(rate), windowSeconds: Number(data.get("windowSeconds")), counts } : null,
    quota: quota ? { limit: Number(quota), refill: (textOf(data, "refill") || null) as Quota["refill"] } : null,
  };
}

/** A period is stored with its amount, so one that was changed beside an empty amount would be lost. */
export function findLonePeriods(data: FormData): Problem[] {
  const problems = {
    rateLimit: "Enter a rate limit, or set Counting and Per back.",
    quota: "Enter a quota, or set Refills back.",
  };
  return Object.entries(problems)
    .filter(([field]) => data.getAll("periodChangedOf").includes(field) && !textOf(data, field))
    .map(([field, message]) => ({ path: [field], message }));
}
