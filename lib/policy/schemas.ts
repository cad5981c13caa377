import { z } from "zod";
import { isIpRange } from "@/lib/base/ip";
import { settings } from "@/lib/base/settings";
import { instant, isStorable, lineOfText } from "@/lib/http/input";
import { findSpace } from "./format";
import { adminScopes, knownScopes } from "./scopes";

const MAX_METADATA_BYTES = 4096;
const DAY_SECONDS = 86_400;

/** The largest limit and cost. Sums of two stay exact in a JavaScript number. */
export const MAX_UNITS = 1_000_000_000_000;

export const costSchema = z.int().min(0).max(MAX_UNITS);

export const planIdSchema = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_-]{0,39}$/, "must be up to 40 lower-case letters, digits, - and _, such as pro-2027");

export const spaceSchema = z.string().refine(findSpace, {
  error: () =>
    `must be one of ${settings()
      .KEY_SPACES.map((space) => space.name)
      .join(", ")}`,
});

function scopeList(known: () => string[]): z.ZodType<string[]> {
  const scope = z.string().refine((name) => known().includes(name), {
    error: (issue) =>
      `unknown scope ${JSON.stringify(String(issue.input).slice(0, 64))}; the known ones are ${(/^admin/.test(String(issue.input)) ? known() : knownScopes()).join(", ")}`,
  });
  return z
    .array(scope)
    .max(200)
    .overwrite((scopes) => [...new Set(scopes)]);
}

export const scopesSchema = scopeList(knownScopes);

export const allowedIpsSchema = z
  .array(z.string().trim().refine(isIpRange, "must be an IP address or a CIDR such as 203.0.113.0/24"))
  .max(100);

export const rateLimitSchema = z
  .strictObject({
    limit: z.int().min(1).max(MAX_UNITS),
    windowSeconds: z
      .int()
      .min(1)
      .max(366 * DAY_SECONDS),
    counts: z
      .enum(["cost", "requests"])
      .optional()
      .describe("With requests, a request of any cost spends 1. Default: cost."),
  })
  .meta({ id: "RateLimit" });

export const quotaSchema = z
  .strictObject({
    limit: z.int().min(0).max(MAX_UNITS),
    refill: z.enum(["day", "month"]).nullable().default(null),
  })
  .meta({ id: "Quota" });

function isFitMetadata(value: unknown): boolean {
  let storable = typeof value === "object" && value !== null && !Array.isArray(value);
  let entries = 0;
  try {
    const json = JSON.stringify(value, (name, item) => {
      if (++entries > MAX_METADATA_BYTES / 2) throw new RangeError("too many entries to fit");
      if (!isStorable(name) || (typeof item === "string" && !isStorable(item))) storable = false;
      if (typeof item === "number" && !Number.isFinite(item)) storable = false;
      return item;
    });
    return storable && Buffer.byteLength(json) <= MAX_METADATA_BYTES;
  } catch {
    return false;
  }
}

export const metadataSchema = z
  .unknown()
  .refine(isFitMetadata, "must be a JSON object of at most 4 KiB, with no NUL, broken Unicode or infinite number")
  .meta({ type: "object" }) as z.ZodType<Record<string, unknown>>;

/** What a plan sets, and what an account may have of its own instead. */
export const accountLimitFields = {
  scopes: scopesSchema.nullish(),
  rateLimit: rateLimitSchema.nullish(),
  quota: quotaSchema.nullish(),
  maxActiveKeys: z.int().min(0).max(1_000_000).nullish(),
};

export const keyNameSchema = lineOfText(100);

const policyFields = {
  name: keyNameSchema.nullish(),
  scopes: scopeList(() => [...knownScopes(), ...adminScopes()]).nullish(),
  expiresAt: instant.refine((time) => time.getTime() > Date.now(), "must be in the future").nullish(),
  allowedIps: allowedIpsSchema.nullish(),
  rateLimit: rateLimitSchema.nullish(),
  quota: quotaSchema.nullish(),
  metadata: metadataSchema.nullish(),
};

// Strict, because a mistyped restriction must not yield an open key.
export const newKeySchema = z
  .strictObject({
    ...policyFields,
    space: spaceSchema.nullish(),
    shared: z.boolean().optional().describe("In a team: the key is the team's, and outlives its creator."),
  })
  .meta({ id: "NewKey" });

export const keyChangesSchema = z
  .strictObject({
    ...policyFields,
    enabled: z.boolean().optional(),
    space: z.string().optional().describe("Cannot change."),
  })
  .meta({ id: "KeyChanges", description: "An absent field stays as it is, and null lifts the restriction." });

export const rotationSchema = z
  .strictObject({
    graceSeconds: z
      .int()
      .min(0)
      .max(7 * DAY_SECONDS)
      .default(DAY_SECONDS),
    expiresAt: policyFields.expiresAt.describe("The new key's. Null for none; without it, the old key's."),
  })
  .meta({ id: "Rotation" });

export type Rotation = z.output<typeof rotationSchema>;
export type NewKey = z.output<typeof newKeySchema>;
export type KeyChanges = z.output<typeof keyChangesSchema>;
