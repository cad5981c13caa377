import { z } from "zod";
import { type BrokenRule, describeProblems, type Problem } from "@/lib/base/problems";

type Issue = z.core.$ZodIssue;

const MAX_PROBLEMS = 20;
const MAX_FIELD_NAME_LENGTH = 64;

/** Turns zod's issues into problems, each of them once. The issues must come from a parse with `reportInput`. */
export function toProblems(issues: Issue[]): Problem[] {
  const byText = new Map<string, Problem>();
  for (const problem of issues.flatMap(problemsOfIssue)) byText.set(describeProblems([problem]), problem);
  return [...byText.values()].slice(0, MAX_PROBLEMS);
}

function problemsOfIssue(issue: Issue): Problem[] {
  const path = issue.path.map((step) => (typeof step === "number" ? step : String(step)));
  if (issue.code === "unrecognized_keys") {
    return issue.keys.map((name) => ({
      path: [...path, name.slice(0, MAX_FIELD_NAME_LENGTH)],
      message: "unknown field",
    }));
  }
  const rule = hasOwnMessage(issue) ? undefined : ruleOf(issue);
  return [rule ? { path, message: issue.message, rule } : { path, message: issue.message }];
}

/** Whether the schema worded this issue itself. Such words say more than a form could from the rule. */
function hasOwnMessage(issue: Issue): boolean {
  return issue.message !== z.config().localeError?.(issue as z.core.$ZodRawIssue);
}

function ruleOf(issue: Issue): BrokenRule | undefined {
  switch (issue.code) {
    case "too_big":
      if (issue.origin === "array") return { name: "maxItems", limit: Number(issue.maximum) };
      return { name: issue.origin === "string" ? "maxLength" : "maximum", limit: Number(issue.maximum) };
    case "too_small":
      return { name: issue.origin === "array" ? "minItems" : "minimum", limit: Number(issue.minimum) };
    case "invalid_type":
      // Every number that Keyward takes is a whole one.
      return { name: issue.expected === "int" || issue.expected === "number" ? "wholeNumber" : "allowedValue" };
    case "invalid_value":
    case "invalid_union":
    case "custom":
      return { name: "allowedValue" };
    default:
      return undefined;
  }
}
