import { sql } from "drizzle-orm";
import type { PlanRef } from "@/lib/policy/view";
import type { Quota, RateLimit } from "@/supabase/schema/base";

/**
 * What deciding a request needs to know of an account. Its limits are the effective ones: its own, or else its plan's.
 */
export type Account = {
  id: string;
  email: string | null;
  name: string | null;
  externalId: string | null;
  isAdmin: boolean;
  plan: PlanRef | null;
  metadata: Record<string, unknown> | null;
  scopes: readonly string[] | null;
  rateLimit: RateLimit | null;
  quota: Quota | null;
  /** The day of the month on which a monthly quota refills. Null is the first. */
  refillDay: number | null;
  /** Its plan is invoiced by usage. */
  billable: boolean;
  /** The balance when the row was read. Spending does not make a row stale, so rely only on whether this is null. */
  credits: number | null;
  /** Suspended by an admin, or banned or deleted in Supabase Auth. */
  blocked: boolean;
};

/**
 * The limits in force for an account: its own, or else its plan's. Join this to `accounts` to select `effectiveLimits`.
 */
export const effectiveLimitsJoin = sql`keyward.terms_of(accounts) limits`;

export const effectiveLimits = {
  plan: sql<PlanRef | null>`limits.plan`,
  scopes: sql<string[] | null>`limits.scopes`,
  rateLimit: sql<RateLimit | null>`limits.rate_limit`,
  quota: sql<Quota | null>`limits.quota`,
  maxActiveKeys: sql<number | null>`limits.max_active_keys`,
  billable: sql<boolean>`limits.billable`,
};
