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
  // A lookahead lets matches overlap, as when a key that was cut short comes just before a whole one.
  const patterns = prefixes.flatMap((prefix) => [
    new RegExp(`(?=(${prefix}[\\w-]{48}))`, "g"),
    new RegExp(`(?=(${prefix}[\\da-f]{64}))`, "g"),
  ]);
  const found: string[] = [];
  for (const version of [text, withoutEscapes(text)]) {
    const unbroken = version.replace(/[^\w-]/g, "");
    for (const pattern of patterns) {
      for (const [, key = ""] of unbroken.matchAll(pattern)) found.push(key);
    }
  }
  return found;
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
    if (last && last.length < MAX_PER_REPORT && length + added <= MAX_REPORT_LENGTH) {
      last.push(candidate);
      length += added;
    } else {
      reports.push([candidate]);
      length = added;
    }
  }
  return reports;
}

/** The candidates, in lists that each fit one report. All that have one of `prefixes` come first, then some other words. */
export function reportsFor(text: string, prefixes: string[]): { reports: string[][]; hasUntriedWords: boolean } {
  const prefixed = new Set(findByPrefix(text, prefixes));
  const wordReports = intoReports(new Set(findWords(text).filter((word) => !prefixed.has(word))));
  return {
    reports: [...intoReports(prefixed), ...wordReports.slice(0, MAX_REPORTS_OF_WORDS)],
    hasUntriedWords: wordReports.length > MAX_REPORTS_OF_WORDS,
  };
}
