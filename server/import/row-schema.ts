import { z } from "zod";
import { externalIdSchema } from "@/lib/accounts/manage";
import { emailSchema } from "@/lib/http/input";
import { digestOf } from "@/lib/policy/hash";
import {
  allowedIpsSchema,
  keyNameSchema,
  metadataSchema,
  quotaSchema,
  rateLimitSchema,
  scopesSchema,
  spaceSchema,
} from "@/lib/policy/schemas";
import { count, countError, flag, list, pastTime, sha256, textOrNumber, time } from "./cells";
import type { Column } from "./columns";
import { isHashOfNothing } from "./damage";

export function cellsSchema(assumeUtc: boolean): z.ZodType<Cells> {
  const shape = {
    externalId: textOrNumber(externalIdSchema),
    email: emailSchema,
    name: textOrNumber(keyNameSchema),
    key: z.string().regex(/^[\x21-\x7e]{8,1024}$/, "must be 8 to 1,024 visible ASCII characters"),
    hash: sha256.refine(
      (digest) => !isHashOfNothing(digest),
      "it is the hash of a missing value, such as an empty text or null; remove the row",
    ),
    keyPrefix: textOrNumber(keyNameSchema),
    space: spaceSchema,
    createdAt: pastTime(assumeUtc, "check its time zone"),
    expiresAt: time(assumeUtc),
    revoked: flag,
    revokedAt: pastTime(assumeUtc, "for a key that works until then, give it as expiresAt").refine(
      (date) => date.getTime() > 0,
      "it is the zero time, which some tools write for never; leave it blank, or give the real time",
    ),
    enabled: flag,
    scopes: list(scopesSchema),
    allowedIps: list(allowedIpsSchema),
    rateLimit: z.union(
      [rateLimitSchema, count.pipe(rateLimitSchema.shape.limit)],
      countError("must be a whole number from 1, in plain digits"),
    ),
    rateWindowSeconds: count.pipe(rateLimitSchema.shape.windowSeconds),
    quota: z.union(
      [quotaSchema, count.pipe(quotaSchema.shape.limit)],
      countError("must be a whole number in plain digits"),
    ),
    quotaRefill: z
      .string()
      .toLowerCase()
      .pipe(z.enum(["day", "month"], "must be day or month; other refills cannot be carried over")),
    quotaRemaining: count,
    metadata: metadataSchema,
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

export type ColumnProblem = { column: Column; message: string };

/** The first way in which a row's cells contradict each other, or lack an owner or a key. */
export function contradiction(cells: Cells): ColumnProblem | undefined {
  const { externalId, email, key, hash, rateLimit, rateWindowSeconds, quota, quotaRefill, quotaRemaining } = cells;
  if (externalId && email) return { column: "externalId", message: "give either externalId or email, not both" };
  if (!externalId && !email) return { column: "externalId", message: "externalId or email is needed" };
  if (!key && !hash) return { column: "key", message: "key or hash is needed" };
  if (key && hash && digestOf(key) !== hash)
    return { column: "hash", message: "it is not the SHA-256 of this row's key" };
  if (hash && cells.keyPrefix && !key && digestOf(cells.keyPrefix) === hash)
    return { column: "keyPrefix", message: "it is the whole key, and would be shown; give it as key" };
  if (cells.revoked === false && cells.revokedAt)
    return { column: "revoked", message: "it is false, yet revokedAt is set" };
  const needsWindow = typeof rateLimit === "number";
  const hasWindow = rateWindowSeconds !== undefined;
  if (needsWindow !== hasWindow) return { column: "rateLimit", message: "rateLimit and rateWindowSeconds go together" };
  if (typeof quota !== "number" && (quotaRefill || quotaRemaining !== undefined))
    return { column: "quota", message: "quotaRefill and quotaRemaining need a quota" };
  if (typeof quota === "number" && (quotaRemaining ?? 0) > quota)
    return { column: "quotaRemaining", message: "it is more than the quota" };
  return undefined;
}
