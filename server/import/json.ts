import { type ParsedElementInfo, Tokenizer, TokenParser } from "@streamparser/json";
import { progress } from "../terminal";
import { type Cell, type Column, columnOf, hasColumn, KEY_COLUMNS, OWNER_COLUMNS, type RawRecord } from "./columns";
import { FOOTER, type Lines, unescapeText } from "./dialect";
import { readNumber } from "./json-values";
import { type Problems, shown, Unreadable } from "./problems";

const FOOTERS = new RegExp(FOOTER, "gmu");

/**
 * In a wrapper around the list of keys, these columns describe the export itself, and are ignored. Any other column
 * there would be meant for every key, so it is an error.
 */
const DESCRIPTIVE: Column[] = ["name", "createdAt", "metadata"];

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    return readNumber(text) as number;
  }
}

function membersOf(value: unknown): Cell[] {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? Object.entries(value) : [];
}

/**
 * If the element is an item of a list of keys, returns that list's path: "" for a bare array, or one such as
 * "data.keys" in a wrapper. `known` is the path of the list that has been found so far.
 */
function keyListPathOf({ value, key, stack }: ParsedElementInfo, known: string | undefined): string | undefined {
  if (typeof key !== "number") return undefined;
  const names = stack.slice(1).map((level) => level.key);
  if (!names.every((name) => typeof name === "string" && !columnOf(name))) return undefined;
  const path = names.join(".");
  if (path === "" || path === known) return path;
  // If the outermost object is itself a key, then a list inside it is one of that key's values.
  const outermost = stack[1]?.value ?? {};
  if (hasColumn(Object.keys(outermost), KEY_COLUMNS)) return undefined;
  const headings = membersOf(value).map(([name]) => name);
  const isKey = hasColumn(headings, KEY_COLUMNS) && (known !== undefined || hasColumn(headings, OWNER_COLUMNS));
  return isKey || path === "keys" ? path : undefined;
}

function checkWrapper(wrapper: unknown, count: number, problems: Problems): void {
  for (const [name, value] of membersOf(wrapper)) {
    const column = columnOf(name);
    if (column && value !== null && !DESCRIPTIVE.includes(column))
      problems.add(1, column, "it stands beside the list of keys; give it in each key");
    const totalIsHigher = /^total/i.test(name) && Number(value) > count;
    const saysHasMore = /^has_?more$/i.test(name) && value === true;
    if (totalIsHigher || saysHasMore)
      progress(
        `The file's ${shown(name)} says that there are more keys than its ${count}. Import the other pages too.`,
      );
  }
}

/** Makes a cell `Unreadable` if it would also be valid, with another value, had a tool doubled its backslashes. */
function flagDoubledBackslashes([heading, value]: Cell): Cell {
  const pattern = columnOf(heading) === "metadata" ? /\\\\(?:[\\nrt]|u[\da-f]{4})/i : /\\\\(?:\\|u[\da-f]{4})/i;
  if (!pattern.test(JSON.stringify(value))) return [heading, value];
  const fix = "Pass --dialect text if \\copy or mysql --batch wrote the file, and --dialect raw if not";
  return [heading, new Unreadable(`its backslashes may have been doubled. ${fix}`)];
}

/**
 * Reads keys from an array, from one object after another, or from an array anywhere in a wrapper such as `{"total": 2,
 * "keys": […]}`.
 */
export async function* jsonRecords(
  lines: Lines,
  escapes: boolean | undefined,
  problems: Problems,
): AsyncIterable<RawRecord> {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser({ separator: "" });
  const ready: RawRecord[] = [];
  let row = 0;
  let listPath: string | undefined;
  let isWrapper = false;

  function add(value: unknown, mayBeEscaped: boolean): void {
    const cells = membersOf(value);
    row++;
    if (cells.length === 0) problems.add(row, null, "it must be an object with a key or a hash");
    ready.push({ row, cells: mayBeEscaped ? cells.map(flagDoubledBackslashes) : cells, isJson: true });
  }

  tokenizer.onToken = (token) => parser.write(token);
  parser.onValue = (element) => {
    const { value, parent, stack } = element;
    if (stack.length === 0) {
      // A top-level value has ended. It is a key, unless it is a list or a wrapper, whose items have been added
      // already.
      const isList =
        Array.isArray(value) ||
        membersOf(value).some(([name, item]) => name === "keys" && Array.isArray(item) && item.length === 0);
      if (isWrapper || isList) checkWrapper(value, row, problems);
      else add(value, escapes === undefined);
      isWrapper = false;
      return;
    }
    const path = keyListPathOf(element, listPath);
    if (path === undefined) return;
    if (listPath !== undefined && path !== listPath)
      problems.add(row + 1, null, `${shown(path)} is a second list of keys; import one list at a time`);
    listPath = path;
    isWrapper = true;
    add(value, false);
    // The parser would otherwise keep every item in memory until the list ends.
    (parent as unknown[]).pop();
  };

  /**
   * Runs a step of the parser, and says whether it worked. The parser's message is not shown, since it may quote a key.
   */
  function parses(step: () => void): boolean {
    try {
      step();
      return true;
    } catch {
      problems.add(row + 1, null, "the JSON is malformed or cut short");
      return false;
    }
  }

  for await (const chunk of lines()) {
    const text = chunk.replace(FOOTERS, "");
    const isSound = parses(() => tokenizer.write(escapes ? unescapeText(text) : text));
    yield* ready.splice(0);
    if (!isSound) return;
  }
  parses(() => {
    tokenizer.end();
    parser.end();
  });
  yield* ready;
}
