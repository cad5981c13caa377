/** A double holds any 15 digits, so only a longer number or one with an exponent can be rounded. */
const MAY_BE_ROUNDED = /\d[\d.]{15}|\d[eE][+-]?\d/;

/** Matches a string, a number, a bracket or a comma. */
const TOKENS = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*|[{}[\],]/g;

/** Gives equal numbers the same text, ignoring their sign: `1.50` and `15e-1` both become `15e-1`. */
function canonical(number: string): string {
  const [, whole = "", fraction = "", exponent = "0"] = /^-?(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(number) ?? [];
  const digits = (whole + fraction).replace(/^0+/, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return end === 0 ? "0" : `${digits.slice(0, end)}e${Number(exponent) - fraction.length + digits.length - end}`;
}

function isRounded(number: string): boolean {
  return canonical(number) !== canonical(String(Number(number)));
}

/**
 * Finds the first number in valid JSON that `JSON.parse` would round, and the path to it. It scans the text itself
 * because this also runs in browsers, and not all of them show a reviver a number's source text.
 */
export function findRoundedNumber(json: string): { number: string; path: string } | undefined {
  if (!MAY_BE_ROUNDED.test(json)) return undefined;
  // The path has a step for each open array or object. An array's step is the current index. An object's is the current
  // field's name in quotes, or null until that name has been read.
  const path: (number | string | null)[] = [];
  for (const [token] of json.matchAll(TOKENS)) {
    const step = path.at(-1);
    if (token === "[") path.push(0);
    else if (token === "{") path.push(null);
    else if (token === "}" || token === "]") path.pop();
    else if (token === ",") path[path.length - 1] = typeof step === "number" ? step + 1 : null;
    else if (step === null) path[path.length - 1] = token;
    else if (!token.startsWith('"') && isRounded(token))
      return { number: token, path: path.map((name) => JSON.parse(String(name))).join(".") };
  }
  return undefined;
}
