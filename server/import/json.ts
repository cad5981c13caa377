import { type ParsedElementInfo, Tokenizer, TokenParser } from "@streamparser/json";
import { progress } from "../terminal";
import { type Column, columnOf, hasColumn, KEY_COLUMNS, OWNER_COLUMNS, type RawRecord } from "./columns";
import { FOOTER, type Lines, unescapeText } from "./dialect";
import { readNumber } from "./json-values";
import { type Problems, shown, Unreadable } from "./problems";

const FOOTERS = new RegExp(FOOTER, "gmu");

/** Beside a list of keys, these describe the export. Any other column there would be meant for every key. */
const DESCRIPTIVE: Column[] = ["name", "createdAt", "metadata"];

class ExactTokenizer extends Tokenizer {
  protected override parseNumber(text: string): number {
    return readNumber(text) as number;
  }
}

function membersOf(value: unknown): [string, unknown][] {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? Object.entries(value) : [];
}

/** Where an item of a list of keys stands: "" in a bare array, "data.keys" in a wrapper. Undefined for other values. */
function listOf({ value, key, stack }: ParsedElementInfo, known: string | undefined): string | undefined {
  if (typeof key !== "number") return undefined;
  const names = stack.slice(1).map((level) => level.key);
  if (!names.every((name) => typeof name === "string" && !columnOf(name))) return undefined;
  const path = names.join(".");
  if (path === "" || path === known) return path;
  if (hasColumn(Object.keys(stack[1]?.value ?? {}), KEY_COLUMNS)) return undefined;
  const headings = membersOf(value).map(([name]) => name);
  const isKey = hasColumn(headings, KEY_COLUMNS) && (known !== undefined || hasColumn(headings, OWNER_COLUMNS));
  return isKey || path === "keys" ? path : undefined;
}

function checkWrapper(wrapper: unknown, count: number, problems: Problems): void {
  for (const [name, value] of membersOf(wrapper)) {
    const column = columnOf(name);
    if (column && value !== null && !DESCRIPTIVE.includes(column))
      problems.add(1, column, "it stands beside the list of keys; give it in each key");
    if ((/^total/i.test(name) && Number(value) > count) || (/^has_?more$/i.test(name) && value === true))
      progress(
        `The file's ${shown(name)} says that there are more keys than its ${count}. Import the other pages too.`,
      );
  }
}

/** Marks a value that would be another, and still a fit one, had its backslashes been doubled. */
function doubted([heading, value]: [string, unknown]): [string, unknown] {
  const pattern = columnOf(heading) === "metadata" ? /\\\\(?:[\\nrt]|u[\da-f]{4})/i : /\\\\(?:\\|u[\da-f]{4})/i;
  if (!pattern.test(JSON.stringify(value))) return [heading, value];
  const fix = "Pass --dialect text if \\copy or mysql --batch wrote the file, and --dialect raw if not";
  return [heading, new Unreadable(`its backslashes may have been doubled. ${fix}`)];
}

/** An array, one object after another, or an array anywhere in a wrapper such as `{"total": 2, "keys": […]}`. */
export async function* jsonRecords(
  lines: Lines,
  escapes: boolean | undefined,
  problems: Problems,
): AsyncIterable<RawRecord> {
  const tokenizer = new ExactTokenizer();
  const parser = new TokenParser({ separator: "" });
  const ready: RawRecord[] = [];
  let row = 0;
  let list: string | undefined;
  let isWrapper = false;

  function add(value: unknown, mayBeEscaped: boolean): void {
    const cells = membersOf(value);
    if (cells.length === 0) problems.add(row + 1, null, "it must be an object with a key or a hash");
    ready.push({ row: ++row, cells: mayBeEscaped ? cells.map(doubted) : cells, isJson: true });
  }

  tokenizer.onToken = (token) => parser.write(token);
  parser.onValue = (element) => {
    const { value, parent, stack } = element;
    if (stack.length === 0) {
      const isList =
        Array.isArray(value) ||
        membersOf(value).some(([name, item]) => name === "keys" && Array.isArray(item) && item.length === 0);
      if (isWrapper || isList) checkWrapper(value, row, problems);
      else add(value, escapes === undefined);
      isWrapper = false;
      return;
    }
    const path = listOf(element, list);
    if (path === undefined) return;
    if (path !== (list ?? path))
      problems.add(row + 1, null, `${shown(path)} is a second list of keys; import one list at a time`);
    list = path;
    isWrapper = true;
    add(value, false);
    // The parser would keep every item until the end.
    (parent as unknown[]).pop();
  };

  /** The parser's own message quotes the text, which may be a key. */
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
