import { createContext } from "react";
import type { BrokenRule, Problem } from "@/lib/base/problems";
import type { ActionFailure } from "@/lib/http/action-result";
import { formatCount } from "./format";

/** Sentences by the name of the field that they are about. */
export type FieldErrors = Record<string, string>;

export const FieldErrorsContext = createContext<FieldErrors>({});

/** A form's field is named as the first step of the server's path, except for these. */
const FIELD_OF_PATH: Record<string, string> = { expiresAt: "expiryTime", "rateLimit.windowSeconds": "windowSeconds" };

/** A message that begins with one of these, such as "must be in the future", needs a subject to be a sentence. */
const VERBS = ["must", "cannot", "is", "was", "would"];

/**
 * Words a failure for a form that has `fields`. Each field gets its first problem. Whatever is about none of them is
 * returned as `rest`.
 */
export function placeFailure(failure: ActionFailure | null, fields: string[]): { byField: FieldErrors; rest: string } {
  if (!failure?.problems) return { byField: {}, rest: failure?.error ?? "" };
  const byField: FieldErrors = {};
  const rest: string[] = [];
  for (const problem of failure.problems) {
    const firstStep = String(problem.path[0] ?? "body");
    const field = FIELD_OF_PATH[problem.path.join(".")] ?? firstStep;
    if (fields.includes(field)) byField[field] ??= toSentence(problem, subjectBesideField(problem));
    else rest.push(toSentence(problem, `The ${toWords(firstStep)}`));
  }
  return { byField, rest: rest.join(" ") };
}

/** A message about one entry of a list names that entry, counted from 1. */
function subjectBesideField({ path, rule }: Problem): string {
  const lastStep = path.at(-1);
  return typeof lastStep === "number" && !rule ? `Entry ${lastStep + 1}` : "This";
}

/** Turns `maxActiveKeys` into `max active keys`. */
function toWords(name: string): string {
  return name.replace(/[A-Z]/g, " $&").toLowerCase();
}

function toSentence({ message, rule }: Problem, subject: string): string {
  let text = rule ? describeRule(rule) : message;
  if (VERBS.some((verb) => text.startsWith(`${verb} `))) text = `${subject} ${text}`;
  if (!text.endsWith(".") && !text.endsWith("?")) text += ".";
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function describeRule(rule: BrokenRule): string {
  switch (rule.name) {
    case "maxItems":
      return `List at most ${formatCount(rule.limit)}`;
    case "minItems":
      return `Choose at least ${formatCount(rule.limit)}`;
    case "maxLength":
      return `Use at most ${formatCount(rule.limit)} characters`;
    case "maximum":
      return `Enter at most ${formatCount(rule.limit)}`;
    case "minimum":
      return `Enter at least ${formatCount(rule.limit)}`;
    case "wholeNumber":
      return "Enter a whole number";
    case "allowedValue":
      return "is not a value that we can use";
  }
}
