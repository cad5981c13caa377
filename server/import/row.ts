import { z } from "zod";
import { externalIdSchema } from "@/lib/accounts/manage";
import { emailSchema } from "@/lib/auth/password";
import { digestOf } from "@/lib/keys/hash";
import {
  allowedIpsSchema,
  keyNameSchema,
  metadataSchema,
  quotaSchema,
  rateLimitSchema,
  scopesSchema,
  spaceSchema,
} from "@/lib/keys/policy";
import { count, flag, list, objectJson, sha256, textOrNumber, time } from "./cells";
import { type Column, columnOf, simplify } from "./columns";
import type { Problems } from "./problems";
import type { RawRecord } from "./records";

export type RowOptions = { assumeUtc?: boolean; ignoreColumns?: string };

function cellsSchema(assumeUtc: boolean): z.ZodType<Cells> {
  const shape = {
    externalId: textOrNumber(externalIdSchema),
    email: emailSchema,
    name: textOrNumber(keyNameSchema),
    key: z.string().regex(/^[\x21-\x7e]{8,1024}$/, "must be 8 to 1,024 visible ASCII characters"),
    hash: sha256,
    keyPrefix: textOrNumber(keyNameSchema),
    space: spaceSchema,
    createdAt: time(assumeUtc),
    expiresAt: time(assumeUtc),
    revoked: flag,
    revokedAt: time(assumeUtc),
    enabled: flag,
    scopes: list(scopesSchema),
    allowedIps: list(allowedIpsSchema),
    rateLimit: objectJson(
      z.union(
        [rateLimitSchema, count.pipe(rateLimitSchema.shape.limit)],
        "must be a whole number from 1, in plain digits",
      ),
    ),
    rateWindowSeconds: count.pipe(rateLimitSchema.shape.windowSeconds),
    quota: objectJson(
      z.union([quotaSchema, count.pipe(quotaSchema.shape.limit)], "must be a whole number in plain digits"),
    ),
    quotaRefill: z
      .string()
      .toLowerCase()
      .pipe(z.enum(["day", "month"], "must be day or month; other refills cannot be carried over")),
    quotaRemaining: count,
    metadata: objectJson(metadataSchema),
  } satisfies Record<Column, z.ZodType>;
  return z.object(shape).partial();
}

type RateLimit = z.output<typeof rateLimitSchema>;
type Quota = z.output<typeof quotaSchema>;

type Cells = Partial<
  Record<"externalId" | "email" | "name" | "key" | "hash" | "keyPrefix" | "space", string> &
    Record<"createdAt" | "expiresAt" | "revokedAt", Date> &
    Record<"revoked" | "enabled", boolean> &
    Record<"scopes" | "allowedIps", string[]> &
    Record<"rateWindowSeconds" | "quotaRemaining", number> & {
      rateLimit: RateLimit | number;
      quota: Quota | number;
      quotaRefill: "day" | "month";
      metadata: object;
    }
>;

export type Row = Omit<Cells, "rateLimit" | "quota"> & {
  row: number;
  hash: string;
  rateLimit?: RateLimit;
  quota?: Quota;
};

/** The first way in which a row's cells contradict each other. */
function contradiction(cells: Cells): [Column, string] | undefined {
  const { externalId, email, key, hash, rateLimit, rateWindowSeconds, quota, quotaRefill, quotaRemaining } = cells;
  if (!externalId === !email)
    return ["externalId", email ? "give either externalId or email, not both" : "externalId or email is needed"];
  if (!key && !hash) return ["key", "key or hash is needed"];
  if (key && hash && digestOf(key) !== hash) return ["hash", "it is not the SHA-256 of this row's key"];
  if (cells.revoked === false && cells.revokedAt) return ["revoked", "it is false, yet revokedAt is set"];
  if ((typeof rateLimit === "number") !== (rateWindowSeconds !== undefined))
    return ["rateLimit", "rateLimit and rateWindowSeconds go together"];
  if (typeof quota !== "number" && (quotaRefill || quotaRemaining !== undefined))
    return ["quota", "quotaRefill and quotaRemaining need a quota"];
  if (typeof quota === "number" && (quotaRemaining ?? 0) > quota)
    return ["quotaRemaining", "it is more than the quota"];
  return undefined;
}

function isBlank(column: Column | undefined, value: unknown): boolean {
  return value === null || value === "" || (column !== "name" && (value === "NULL" || value === "\\N"));
}

/** Returns a function that makes a row of a record, or reports why it cannot. */
export function rowParser(
  { assumeUtc = false, ignoreColumns }: RowOptions,
  problems: Problems,
): (record: RawRecord) => Row | undefined {
  const schema = cellsSchema(assumeUtc);
  const ignored = new Set(ignoreColumns?.split(",").map(simplify));
  const columns = new Map<string, Column | undefined | null>();

  function gather({ row, cells }: RawRecord): Record<string, unknown> {
    const values: Record<string, unknown> = {};
    for (const [heading, cell] of cells) {
      if (!columns.has(heading)) columns.set(heading, ignored.has(simplify(heading)) ? null : columnOf(heading));
      const [column, value] = [columns.get(heading), typeof cell === "string" ? cell.trim() : cell];
      if (column === null || isBlank(column, value)) continue;
      if (column === undefined) {
        problems.add(
          row,
          JSON.stringify(heading.slice(0, 30)),
          "it is not a column that can be carried over, and may be a restriction. Remove it, or pass --ignore-columns",
        );
        columns.set(heading, null);
      } else if (column in values) problems.add(row, column, "it is given twice");
      else values[column] = value;
    }
    return values;
  }

  return (record) => {
    if (record.cells.length === 0) return undefined;
    const { data: cells, error } = schema.safeParse(gather(record));
    for (const issue of error?.issues ?? []) problems.add(record.row, String(issue.path[0]), issue.message);
    const clash = cells && contradiction(cells);
    if (clash) problems.add(record.row, ...clash);
    if (!cells || clash) return undefined;
    const { rateLimit, rateWindowSeconds = 0, quota, quotaRefill = null } = cells;
    return Object.assign(cells, {
      row: record.row,
      hash: cells.hash ?? digestOf(cells.key ?? ""),
      rateLimit: typeof rateLimit === "number" ? { limit: rateLimit, windowSeconds: rateWindowSeconds } : rateLimit,
      quota: typeof quota === "number" ? { limit: quota, refill: quotaRefill } : quota,
    });
  };
}
