import { digestOf } from "@/lib/policy/hash";
import { progress } from "../terminal";
import { ignoredColumnWarning, renamingAdvice, unknownColumnAdvice } from "./advice";
import { withoutGroupingComma } from "./cells";
import { type Column, columnOf, KEY_COLUMNS, OWNER_COLUMNS, type RawRecord, simplify } from "./columns";
import { damageTo, isNothing } from "./damage";
import { plainCell } from "./json-values";
import { type Problems, shown, Unreadable } from "./problems";
import { type ColumnProblem, cellsSchema, contradiction, type Row } from "./row-schema";

export type RowOptions = { assumeUtc?: boolean; ignoreColumns?: string };

/** MongoDB and Mongoose add these to every document. */
const BOOKKEEPING = ["_id", "__v"];

const COUNTS: Column[] = ["rateLimit", "rateWindowSeconds", "quota", "quotaRemaining"];

/** A schema's message may quote the value, which may be a key. */
function withoutSecrets(message: string): string {
  return message.replace(/"(?:[^"\\]|\\.)*"/g, (quoted) => shown(quoted.slice(1, -1)));
}

/** Returns a function that makes a row of a record, or reports why it cannot. */
export function rowParser(
  { assumeUtc = false, ignoreColumns }: RowOptions,
  problems: Problems,
): (record: RawRecord) => Row | undefined {
  const schema = cellsSchema(assumeUtc);
  const ignored = new Set(ignoreColumns?.split(",").map(simplify));
  const columns = new Map<string, Column | undefined | null>();
  const advised = new Set<string>();

  /** Undefined for an unknown heading. Null for one to skip: it is ignored, or has already been reported as unknown. */
  function columnFor(heading: string): Column | undefined | null {
    if (!columns.has(heading)) {
      const isIgnored = ignored.has(simplify(heading));
      const warning = isIgnored && ignoredColumnWarning(heading);
      if (warning) progress(warning);
      columns.set(heading, isIgnored || BOOKKEEPING.includes(heading) ? null : columnOf(heading));
    }
    return columns.get(heading);
  }

  /** Whether the record has its owner or its key under another name. That is said once, and not of every row. */
  function needsRenaming({ row, cells }: RawRecord): boolean {
    const has = (wanted: Column[]): boolean => cells.some(([heading]) => wanted.includes(columnFor(heading) as Column));
    if (has(OWNER_COLUMNS) && has(KEY_COLUMNS)) return false;
    const advice = renamingAdvice(cells.filter(([heading]) => !BOOKKEEPING.includes(heading)));
    if (advice === undefined) return false;
    if (!advised.has(advice)) problems.add(row, null, advice);
    advised.add(advice);
    return true;
  }

  /** The cells that have a value, or undefined if one of them cannot be trusted. */
  function readValues({ row, cells, isJson = false, delimiter }: RawRecord): Record<string, unknown> | undefined {
    const values: Record<string, unknown> = {};
    let isSound = true;
    for (const [heading, cell] of cells) {
      const column = columnFor(heading);
      if (column === null) continue;
      const value = plainCell(column, cell);
      if (isNothing(column, value, isJson)) continue;
      if (column === undefined) {
        problems.add(row, shown(heading), unknownColumnAdvice(heading));
        columns.set(heading, null);
        continue;
      }
      const damage = value instanceof Unreadable ? value.reason : damageTo(column, heading, value);
      if (damage) {
        problems.add(row, column, damage);
        isSound = false;
      } else if (column in values) problems.add(row, column, "it is given twice");
      values[column] = delimiter === "," && COUNTS.includes(column) ? withoutGroupingComma(value) : value;
    }
    return isSound ? values : undefined;
  }

  /** If an owner or key is missing because its cell holds a word such as NULL, this points the problem at that cell. */
  function explain({ cells }: RawRecord, problem: ColumnProblem): ColumnProblem {
    const { column, message } = problem;
    if (!message.endsWith("is needed")) return problem;
    const wanted = column === "key" ? KEY_COLUMNS : OWNER_COLUMNS;
    for (const [heading, cell] of cells) {
      const found = columnFor(heading);
      if (found && wanted.includes(found) && String(cell).trim() !== "")
        return {
          column: found,
          message: `it holds a tool's word for nothing, and ${message}; fill it in, or remove the row`,
        };
    }
    return problem;
  }

  return (record) => {
    if (record.cells.length === 0 || needsRenaming(record)) return undefined;
    const values = readValues(record);
    if (!values) return undefined;
    const { data: cells, error } = schema.safeParse(values);
    for (const { path, message } of error?.issues ?? [])
      problems.add(record.row, String(path[0]), withoutSecrets(message));
    if (!cells) return undefined;
    const problem = contradiction(cells);
    if (problem) {
      const { column, message } = explain(record, problem);
      problems.add(record.row, column, message);
      return undefined;
    }
    const { rateLimit, rateWindowSeconds = 0, quota, quotaRefill = null } = cells;
    return Object.assign(cells, {
      row: record.row,
      hash: cells.hash ?? digestOf(cells.key ?? ""),
      rateLimit: typeof rateLimit === "number" ? { limit: rateLimit, windowSeconds: rateWindowSeconds } : rateLimit,
      quota: typeof quota === "number" ? { limit: quota, refill: quotaRefill } : quota,
    });
  };
}
