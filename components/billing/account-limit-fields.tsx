import type { ReactNode } from "react";
import { LimitFields, type Limits, readLimits, type ScopeOption } from "../keys/limit-fields";
import { MetadataField, readMetadata } from "../keys/metadata-field";
import { Input } from "../ui/field";

type Props = {
  options: ScopeOption[];
  limits?: Limits & { maxActiveKeys: number | null; metadata: object | null };
  inherited?: Limits;
  unset?: string;
  /** Of metadata. */
  example: string;
};

/** What a plan sets, and what an account may have of its own instead. */
export function AccountLimitFields({ options, limits, inherited, unset, example }: Props): ReactNode {
  return (
    <>
      <LimitFields options={options} limits={limits} inherited={inherited} unset={unset} />
      <Input
        label="Key cap"
        name="maxActiveKeys"
        type="number"
        min={0}
        placeholder={unset ?? "The server's default"}
        defaultValue={limits?.maxActiveKeys ?? undefined}
      />
      <MetadataField value={limits?.metadata} example={example} />
    </>
  );
}

export function readAccountLimits(data: FormData): object {
  const cap = data.get("maxActiveKeys");
  return { ...readLimits(data), maxActiveKeys: cap ? Number(cap) : null, metadata: readMetadata(data) };
}
