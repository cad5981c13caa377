import { createContext } from "react";

/** Sentences by the name of the field that they are about. */
export type FieldErrors = Record<string, string>;

export const FieldErrorsContext = createContext<FieldErrors>({});

/** Where a form's field is not named as the server's is. */
const FIELD_OF_PATH: Record<string, string> = { expiresAt: "expiryTime", "rateLimit.windowSeconds": "windowSeconds" };

/** The validator's stock phrases, and what a person would say. */
const PLAIN: [RegExp, (bound: string) => string][] = [
  [/^Too big:.*?(\d+) items?/, (most) => `List at most ${most}`],
  [/^Too small:.*?(\d+) items?/, (least) => `Choose at least ${least}`],
  [/^Too big:.*?(\d+) characters?/, (most) => `Use at most ${most} characters`],
  [/^Too big:.*?(-?\d+)/, (most) => `Enter at most ${most}`],
  [/^Too small:.*?(-?\d+)/, (least) => `Enter at least ${least}`],
  [/^Invalid input: expected (?:int|number)()/, () => "Enter a whole number"],
  [/^Invalid (?:input|option)()/, () => "This is not a value that we can use"],
];

function toSentence(message: string, item: string | undefined): string {
  const stock = PLAIN.find(([pattern]) => pattern.test(message));
  const text = stock ? stock[1](Number(stock[0].exec(message)?.[1]).toLocaleString("en")) : message;
  const whole = /^(must|cannot|is|was|would) /.test(text)
    ? `${item ? `Entry ${Number(item) + 1}` : "This"} ${text}`
    : text;
  return whole.charAt(0).toUpperCase() + whole.slice(1) + (/[.?]$/.test(whole) ? "" : ".");
}

/**
 * Takes apart an error such as `allowedIps.0: must be …; name: …`. What is about none of `fields` is returned as `rest`,
 * in words too.
 */
export function splitError(error: string | null, fields: string[]): { byField: FieldErrors; rest: string } {
  const byField: FieldErrors = {};
  const rest: string[] = [];
  for (const part of error?.split(/; (?=[a-z]\w*(?:\.\w+)*: )/) ?? []) {
    const [, path = "", root = "", message] = /^(([a-z]\w*)(?:\.\w+)*): (.*)$/s.exec(part) ?? [];
    const name = FIELD_OF_PATH[path] ?? root;
    if (message === undefined) rest.push(part);
    else if (fields.includes(name)) byField[name] ??= toSentence(message, /\.(\d+)$/.exec(path)?.[1]);
    else
      rest.push(
        toSentence(message, undefined).replace(/^This /, `The ${root.replace(/[A-Z]/g, " $&").toLowerCase()} `),
      );
  }
  return { byField, rest: rest.join(" ") };
}
