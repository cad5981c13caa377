// Picks out of a pasted text whatever may be a key. It runs in the browser, so that the rest of the text stays there.

const MAX_PER_REPORT = 1000;
/** Well under the 64 KiB that a server action takes. */
const MAX_REPORT_LENGTH = 48_000;
/** Each report counts toward the reporter's throttle, so the words of a long log cannot all be tried. */
const MAX_REPORTS_OF_WORDS = 5;

/** Logs and URLs write a line break or a space as `\n` or `%20`, whose letters would cling to the next word. */
function withoutEscapes(text: string): string {
  return text
    .replace(/\\[nrt]/g, " ")
    .replace(/%([\da-f]{2})|\\u00([\da-f]{2})/gi, (_escape, inUrl, inJson) =>
      String.fromCharCode(Number.parseInt(inUrl ?? inJson, 16)),
    );
}

/** A key is its prefix and 48 base64url characters or 64 hex digits, whatever stands around it or breaks it up. */
function findByPrefix(text: string, prefixes: string[]): string[] {
  const unbroken = [text, withoutEscapes(text)].map((version) => version.replace(/[^\w-]/g, ""));
  // A lookahead lets matches overlap, as when a key that was cut short comes just before a whole one.
  const patterns = prefixes.flatMap((prefix) =>
    ["[\\w-]{48}", "[\\da-f]{64}"].map((rest) => new RegExp(`(?=(${prefix}${rest}))`, "g")),
  );
  return unbroken.flatMap((version) =>
    patterns.flatMap((pattern) => [...version.matchAll(pattern)].map(([, key = ""]) => key)),
  );
}

/** An imported key, or one of a former prefix, may look like any word. The longer words come first. */
function findWords(text: string): string[] {
  const words = [text, withoutEscapes(text)].flatMap((version) => [
    ...(version.match(/[!-~]{8,}/g) ?? []),
    ...(version.match(/[\w-]{16,}/g) ?? []),
  ]);
  return words
    .filter((word) => word.length <= 1024)
    .flatMap((word) => [word, word.replace(/^[\W_]+|[\W_]+$/g, "")])
    .filter((word) => word.length >= 8)
    .sort((left, right) => right.length - left.length);
}

function intoReports(candidates: Iterable<string>): string[][] {
  const reports: string[][] = [];
  let length = 0;
  for (const candidate of candidates) {
    const added = JSON.stringify(candidate).length + 2;
    const last = reports.at(-1);
    const fits = last !== undefined && last.length < MAX_PER_REPORT && length + added <= MAX_REPORT_LENGTH;
    if (fits) last.push(candidate);
    else reports.push([candidate]);
    length = fits ? length + added : added;
  }
  return reports;
}

/** Lists that each fit one report: all that has one of `prefixes`, then other words as far as they go. */
export function reportsFor(text: string, prefixes: string[]): { reports: string[][]; hasUntriedWords: boolean } {
  const prefixed = new Set(findByPrefix(text, prefixes));
  const ofWords = intoReports(new Set(findWords(text).filter((word) => !prefixed.has(word))));
  return {
    reports: [...intoReports(prefixed), ...ofWords.slice(0, MAX_REPORTS_OF_WORDS)],
    hasUntriedWords: ofWords.length > MAX_REPORTS_OF_WORDS,
  };
}
