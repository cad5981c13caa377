// What is wrong with some input, as data. The browser loads this file too.

/** A common rule that a value broke. A form has its own words for these, since the validator's are for programmers. */
export type BrokenRule =
  | { name: "maxItems" | "minItems" | "maxLength" | "maximum" | "minimum"; limit: number }
  | { name: "wholeNumber" | "allowedValue" };

export type Problem = {
  /** Where it is, such as `["allowedIps", 1]`. It is empty for a problem with the input as a whole. */
  path: (string | number)[];
  /** What is wrong, without the field's name, such as "must be in the future". */
  message: string;
  rule?: BrokenRule;
};

/** The `error` text of the API, such as `allowedIps.1: must be an IP address; name: unknown field`. Programs rely on it. */
export function describeProblems(problems: readonly Problem[]): string {
  return problems.map(({ path, message }) => `${path.join(".") || "body"}: ${message}`).join("; ");
}
