import { z } from "zod";
import { since, typedInSdkAs } from "@/lib/base/sdk-hints";
import type { Quota } from "@/supabase/schema/base";
import { refillPeriod } from "./periods";

export const UNNAMED = "Unnamed Key";

export const keyStatusSchema = z.enum(["active", "disabled", "expired", "revoked"]);

export const verifyCodeSchema = z.enum([
  "valid",
  "not_found",
  "revoked",
  "disabled",
  "expired",
  "account_suspended",
  "ip_not_allowed",
  "insufficient_scope",
  "rate_limited",
  "quota_exceeded",
]);

const time = z.iso.datetime();

export const quotaViewSchema = z
  .object({
    limit: z.int(),
    refill: z.enum(["day", "month"]).nullable(),
    remaining: z.int(),
    resetAt: time.nullable(),
  })
  .meta({ id: "QuotaState" });

// The SDK has one type for a rate limit that is sent and one that comes back.
const rateLimitViewSchema = typedInSdkAs(
  "RateLimit",
  z.object({
    limit: z.int(),
    windowSeconds: z.int(),
    counts: z.enum(["cost", "requests"]).optional(),
  }),
);

export const metadataViewSchema = z.unknown().meta({ type: ["object", "null"] }) as z.ZodType<Record<
  string,
  unknown
> | null>;

/** An account's plan, as verification and its owner see it. */
export const planRefSchema = z
  .object({ id: z.string(), name: z.string(), metadata: metadataViewSchema })
  .meta({ id: "PlanRef" });

/** The limits that a plan or an account sets. */
export const accountLimitsViewSchema = z.object({
  scopes: z.array(z.string()).nullable(),
  rateLimit: rateLimitViewSchema.nullable(),
  quota: typedInSdkAs("Quota", quotaViewSchema.pick({ limit: true, refill: true })).nullable(),
  maxActiveKeys: z.int().nullable(),
});

/** A key as the API lists it. Parsing a row with this strips whatever else the row holds. */
export const keyViewSchema = z
  .object({
    id: z.string(),
    name: z.string(),
    keyPrefix: z.string(),
    hint: since("0.2.0", z.string().describe("What to show of the key, to tell it from others.")),
    status: keyStatusSchema,
    enabled: z.boolean(),
    space: z.string(),
    scopes: z.array(z.string()).nullable(),
    expiresAt: time.nullable(),
    allowedIps: z.array(z.string()).nullable(),
    rateLimit: rateLimitViewSchema.nullable(),
    quota: quotaViewSchema.nullable(),
    metadata: metadataViewSchema,
    device: z.string().nullable().describe("The machine that a CLI login named."),
    createdBy: since("0.2.0", z.uuid().nullable().describe("In a team, the member who made it.")),
    shared: since("0.2.0", z.boolean().describe("It is the team's, and outlives its creator.")),
    replacedBy: z.string().nullable().describe("The key that this one was rotated to."),
    lastUsedAt: time.nullable(),
    leakedAt: time.nullable(),
    revokedAt: time.nullable(),
    createdAt: time,
  })
  .meta({ id: "Key" });

export const keyListSchema = z.object({ keys: z.array(keyViewSchema), nextCursor: z.string().optional() });

export const issuedKeySchema = z
  .object({
    id: z.string(),
    key: z.string().describe("The secret. It is not shown again."),
    keyPrefix: z.string(),
    name: z.string(),
    message: z.string(),
  })
  .meta({ id: "IssuedKey" });

export const rotatedKeySchema = issuedKeySchema
  .extend({ expiresAt: since("0.2.0", time.nullable()) })
  .meta({ id: "RotatedKey" });

export type QuotaView = z.output<typeof quotaViewSchema>;
export type PlanRef = z.output<typeof planRefSchema>;
export type KeyStatus = z.output<typeof keyStatusSchema>;
export type VerifyCode = z.output<typeof verifyCodeSchema>;
export type KeyView = z.output<typeof keyViewSchema>;

/** A key with all that any surface shows of it. It holds no secret. */
export type StoredKey = KeyView & {
  accountId: string;
  serial: number;
  isNamed: boolean;
  keyTail: string;
  lineageId: string;
  lastIp: string | null;
  lastThrottledAt: string | null;
};

/** A key just made, with the only copy of its secret. */
export type IssuedKey = { key: StoredKey; plaintext: string };

export function toQuotaView(
  quota: Quota | null,
  used: number | null,
  refillDay: number | null = null,
  now: Date = new Date(),
): QuotaView | null {
  if (!quota) return null;
  const resetAt = refillPeriod(quota.refill, refillDay, now).resetAt?.toISOString() ?? null;
  return { limit: quota.limit, refill: quota.refill, remaining: Math.max(0, quota.limit - (used ?? 0)), resetAt };
}

export function toKeyView(key: StoredKey): KeyView {
  return keyViewSchema.parse(key);
}

export function toIssuedView({ key, plaintext }: IssuedKey): z.output<typeof issuedKeySchema> {
  const message = "Save this key — it will not be shown again.";
  return { id: key.id, key: plaintext, keyPrefix: key.keyPrefix, name: key.name, message };
}
