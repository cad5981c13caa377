import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { ApiError, fieldError } from "@/lib/base/errors";
import { notInSdk } from "@/lib/base/sdk-hints";
import { type Db, onlyRow, query, transaction } from "@/lib/db/client";
import { containsText, type ListWindow } from "@/lib/db/paging";
import { lineOfText, parseInput } from "@/lib/http/input";
import { accountLimitFields, metadataSchema, planIdSchema } from "@/lib/policy/schemas";
import { accountLimitsViewSchema, planRefSchema } from "@/lib/policy/view";
import { plans } from "@/supabase/schema/plans";

export const planFieldsSchema = z
  .strictObject({
    name: lineOfText(100).min(1, "must not be empty"),
    default: z.boolean().optional().describe("New accounts start on it. It takes the place of any other default."),
    billable: z.boolean().optional().describe("Commits every request's units before its answer, as a quota does."),
    ...accountLimitFields,
    metadata: metadataSchema.nullish(),
    // These two are accepted so that a plan can be sent back as it was listed.
    id: notInSdk(z.string().optional().describe("Must be the path's.")),
    accounts: notInSdk(z.int().optional().describe("Ignored.")),
  })
  .meta({ id: "PlanFields" });

export const planSchema = planRefSchema
  .extend({ default: z.boolean(), billable: z.boolean(), ...accountLimitsViewSchema.shape, accounts: z.int() })
  .meta({ id: "Plan" });

export type PlanView = z.output<typeof planSchema>;

function selectPlans(db: Db, where?: SQL, window?: ListWindow): Promise<PlanView[]> {
  const { id, name, billable, scopes, rateLimit, quota, maxActiveKeys, metadata } = plans;
  const accounts = sql<number>`(select count(*)::int from keyward.accounts a where a.plan_id = plans.id)`;
  return db
    .select({
      id,
      name,
      default: plans.isDefault,
      billable,
      scopes,
      rateLimit,
      quota,
      maxActiveKeys,
      metadata,
      accounts,
    })
    .from(plans)
    .where(where)
    .orderBy(plans.createdAt, plans.id)
    .limit(window?.limit ?? -1)
    .offset(window?.offset ?? 0);
}

/** Oldest first. */
export function listPlans(): Promise<PlanView[]> {
  return query((db) => selectPlans(db));
}

/** As `listPlans`, for one page of those whose name or id matches. */
export function searchPlans(window: ListWindow): Promise<PlanView[]> {
  const text = sql`concat_ws(' ', ${plans.name}, ${plans.id})`;
  return query((db) => selectPlans(db, containsText(text, window.search), window));
}

export async function hasDefaultPlan(): Promise<boolean> {
  return (await query((db) => db.$count(plans, eq(plans.isDefault, true)))) > 0;
}

export type PlanChoice = Pick<PlanView, "id" | "name" | "default" | "scopes" | "rateLimit" | "quota">;

/** As `listPlans`, without counting accounts. */
export function planChoices(): Promise<PlanChoice[]> {
  const { id, name, scopes, rateLimit, quota } = plans;
  return query((db) =>
    db
      .select({ id, name, default: plans.isDefault, scopes, rateLimit, quota })
      .from(plans)
      .orderBy(plans.createdAt, id),
  );
}

/** Each plan's name by its id. */
export async function planNames(): Promise<Map<string, string>> {
  return new Map((await planChoices()).map(({ id, name }) => [id, name]));
}

type PlanFields = z.output<typeof planFieldsSchema>;

/**
 * Makes changes to plans happen one at a time, or two plans could each become the default. The lock blocks neither
 * readers nor new accounts.
 */
async function lockPlans(tx: Db): Promise<void> {
  await tx.execute(sql`lock table ${plans} in share row exclusive mode`);
}

/** Call it after `lockPlans`. A field that is left out is cleared. */
async function writePlan(tx: Db, admin: Actor, id: string, fields: PlanFields): Promise<PlanView> {
  const { name, default: isDefault = false, billable = false } = fields;
  const { scopes = null, rateLimit = null, quota = null, maxActiveKeys = null, metadata = null } = fields;
  if (isDefault && maxActiveKeys === 0)
    throw fieldError(
      "invalid_body",
      "maxActiveKeys",
      "a default plan must allow the key that signing up gives. Use a quota of 0 instead",
    );
  const row = { name, isDefault, billable, scopes, rateLimit, quota, maxActiveKeys, metadata };
  if (isDefault)
    await tx
      .update(plans)
      .set({ isDefault: false })
      .where(and(eq(plans.isDefault, true), ne(plans.id, id)));
  await tx
    .insert(plans)
    .values({ id, ...row })
    .onConflictDoUpdate({ target: plans.id, set: row });
  const details = { plan: id, name, default: isDefault, billable, scopes, rateLimit, quota, maxActiveKeys };
  await writeAudit(tx, admin, [{ type: "plan.saved", details }]);
  return onlyRow(await selectPlans(tx, eq(plans.id, id)));
}

/** Creates or replaces a plan, for all of its accounts from their next request. With `isNew` it only creates. */
export function savePlan(
  admin: Actor,
  id: string,
  fields: PlanFields,
  { isNew = false }: { isNew?: boolean } = {},
): Promise<PlanView> {
  parseInput(z.object({ id: planIdSchema }), { id }, "bad_id");
  if (fields.id !== undefined && fields.id !== id)
    throw fieldError("invalid_body", "id", "must be the one in the path");
  return transaction(async (tx) => {
    await lockPlans(tx);
    if (isNew && (await tx.$count(plans, eq(plans.id, id))) > 0)
      throw fieldError("conflict", "id", `there is already a plan "${id}"`);
    return writePlan(tx, admin, id, fields);
  });
}

/** Changes only the fields that are given, so that what another admin has changed meanwhile stays. */
export function editPlan(admin: Actor, id: string, changes: Partial<PlanFields>): Promise<PlanView> {
  parseInput(z.object({ id: planIdSchema }), { id }, "bad_id");
  return transaction(async (tx) => {
    await lockPlans(tx);
    const [plan] = await selectPlans(tx, eq(plans.id, id));
    if (!plan) throw new ApiError("not_found", "This plan has been deleted. Reload the page.");
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    return writePlan(tx, admin, id, { ...plan, ...Object.fromEntries(given) });
  });
}

export function deletePlan(admin: Actor, id: string): Promise<void> {
  const thisPlan = eq(plans.id, planIdSchema.safeParse(id).data ?? "");
  return transaction(async (tx) => {
    await lockPlans(tx);
    // This lock waits for whoever is putting an account on the plan, so the count that follows is final.
    await tx.select({ id: plans.id }).from(plans).where(thisPlan).for("update");
    const [plan] = await selectPlans(tx, thisPlan);
    if (!plan) throw new ApiError("not_found", "Plan not found");
    if (plan.accounts > 0) {
      const who = plan.accounts === 1 ? "1 account is" : `${plan.accounts.toLocaleString("en")} accounts are`;
      throw new ApiError("conflict", `${who} on this plan. Move them to another first.`);
    }
    await tx.delete(plans).where(thisPlan);
    await writeAudit(tx, admin, [{ type: "plan.deleted", details: { plan: id } }]);
  });
}
