import type { ReactNode } from "react";
import type { Problem } from "@/lib/base/problems";
import { findRoundedNumber } from "@/lib/http/exact-numbers";
import { Textarea } from "../ui/field";
import { textOf } from "../ui/form";

export function MetadataField({ value, example }: { value?: object | null; example: string }): ReactNode {
  return (
    <Textarea
      label="Metadata"
      name="metadata"
      placeholder={example}
      hint="A JSON object that the API gets with each request."
      defaultValue={value ? JSON.stringify(value) : ""}
    />
  );
}

/** Text that is not JSON is sent as it is, for the server to refuse by name. */
export function readMetadata(data: FormData): unknown {
  const text = textOf(data, "metadata");
  try {
    return text.trim() ? JSON.parse(text) : null;
  } catch {
    return text;
  }
}

/** A number in the metadata may change on its way to the server, which could not tell. */
export function findRounding(data: FormData): Problem[] {
  const rounded = typeof readMetadata(data) === "object" ? findRoundedNumber(textOf(data, "metadata")) : undefined;
  if (!rounded) return [];
  const message = `${rounded.number} in the metadata would be rounded. Put it in quotes to keep every digit.`;
  return [{ path: [], message }];
}
