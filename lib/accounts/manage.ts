import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { differences } from "@/lib/audit/differences";
import { writeAudit } from "@/lib/audit/write";
import { type ApiError, fieldError } from "@/lib/base/errors";
import { rootCause } from "@/lib/base/log";
import { type Db, query, transaction } from "@/lib/db/client";
import { once } from "@/lib/db/idempotency";
import { lineOfText } from "@/lib/http/input";
import { lockAccount } from "@/lib/keys/change";
import { accountLimitFields, metadataSchema, planIdSchema, scopesSchema } from "@/lib/policy/schemas";
import { collapseSpaces } from "@/lib/policy/team-names";
import { accounts } from "@/supabase/schema/accounts";
import { plans } from "@/supabase/schema/plans";
import { endPortalSessions } from "./portal-sessions";
import { type AccountView, selectAccountView } from "./view";

export const externalIdSchema = lineOfText(255).min(1, "must not be empty");

export const serviceAccountSchema = z
  .strictObject({
    name: lineOfText(100).min(1, "must not be empty"),
    externalId: externalIdSchema.nullish(),
    scopes: scopesSchema.nullish(),
  })
  .meta({ id: "NewServiceAccount" });

/** What a key with the scope `admin:billing` may change. */
export const billingChangesSchema = z.strictObject({
  plan: planIdSchema.nullish(),
  refillDay: z
    .int()
    .min(1)
    .max(31)
    .nullish()
    .describe("The day on which a monthly quota refills, or the month's last."),
  resetQuota: z.boolean().optional().describe("True forgets what has been spent of the quota."),
});

export const accountChangesSchema = billingChangesSchema
  .extend({
    name: serviceAccountSchema.shape.name.optional(),
    externalId: externalIdSchema.nullish().describe("Your own id for this customer. No two accounts have the same."),
    suspended: z.boolean().optional(),
    metadata: metadataSchema.nullish(),
    ...accountLimitFields,
  })
  .meta({ id: "AccountChanges" });

const UNIQUE_VIOLATION = "23505";

function externalIdTaken(): ApiError {
  return fieldError("conflict", "externalId", "another account already has it");
}

/** An account for a customer who lives in the operator's own database. It has keys and never signs in. */
export function createServiceAccount(
  admin: Actor,
  fields: z.output<typeof serviceAccountSchema>,
): Promise<AccountView> {
  return transaction((tx) =>
    once(tx, admin, "create an account", fields, async () => {
      const [created] = await tx
        .insert(accounts)
        .values({ ...fields, kind: "service" })
        .onConflictDoNothing()
        .returning({ id: accounts.id });
      if (!created) throw externalIdTaken();
      await writeAudit(tx, { ...admin, accountId: created.id }, [{ type: "account.created", details: fields }]);
      return selectAccountView(tx, created.id);
    }),
  );
}

/** What an admin sets, as the audit log compares it. */
function settingsOf(account: AccountView): Record<string, unknown> {
  const { name, externalId, suspended, isAdmin, plan, refillDay, metadata, overrides } = account;
  return { name, externalId, suspended, isAdmin, plan: plan?.id ?? null, refillDay, metadata, ...overrides };
}

function nameFor({ kind }: AccountView, name: string): string {
  if (kind === "wallet") throw fieldError("conflict", "name", "a wallet's account is named by its address");
  return kind === "team" ? collapseSpaces(name) : name;
}

/** Throws unless the plan exists. The lock keeps it from being deleted before the account is on it. */
async function requirePlan(tx: Db, id: string): Promise<void> {
  const found = await tx.select({ id: plans.id }).from(plans).where(eq(plans.id, id)).for("key share");
  if (found.length === 0) throw fieldError("invalid_body", "plan", `there is no plan "${id}"`);
}

/** Whether the account is a team that started with a quota of 0, and has had neither a plan nor a quota since. */
export async function isAwaitingPlan(id: string): Promise<boolean> {
  const count = await query((db) => db.$count(accounts, and(eq(accounts.id, id), eq(accounts.awaitsPlan, true))));
  return count > 0;
}

/**
 * Ends a new team's wait for a plan. The scopes and quota that it started with would override its first plan, so they
 * are cleared when it gets one. If it gets a quota of its own instead, the scopes stay.
 */
async function stopAwaitingPlan(tx: Db, id: string, hasPlan: boolean): Promise<void> {
  await tx
    .update(accounts)
    .set({ awaitsPlan: false, ...(hasPlan && { scopes: null, quota: null }) })
    .where(and(eq(accounts.id, id), eq(accounts.awaitsPlan, true)));
}

/** Changes the account that `admin` acts on. Absent fields stay; null lifts a limit, or leaves it to the plan. */
export function updateAccount(
  admin: Actor,
  { plan: planId, resetQuota, ...fields }: z.output<typeof accountChangesSchema> & { isAdmin?: boolean },
): Promise<AccountView> {
  const id = admin.accountId;
  const changes = { ...fields, planId };
  if (changes.suspended && id === admin.id)
    throw fieldError("conflict", "suspended", "you cannot suspend your own account");
  return transaction(async (tx) => {
    await lockAccount(tx, id);
    if (planId) await requirePlan(tx, planId);
    const account = await selectAccountView(tx, id);
    const before = settingsOf(account);
    if (changes.name !== undefined) changes.name = nameFor(account, changes.name);
    if (planId || fields.quota !== undefined) await stopAwaitingPlan(tx, id, Boolean(planId));
    if (Object.values(changes).some((value) => value !== undefined))
      await tx
        .update(accounts)
        .set(changes)
        .where(eq(accounts.id, id))
        .catch((error) => {
          throw rootCause(error).code === UNIQUE_VIOLATION ? externalIdTaken() : error;
        });
    // A portal link that was made for the earlier external id may be in another customer's hands.
    const losesExternalId =
      account.externalId !== null && changes.externalId !== undefined && changes.externalId !== account.externalId;
    if (changes.suspended || changes.isAdmin || losesExternalId) await endPortalSessions(tx, id);
    if (resetQuota)
      await tx.execute(sql`select keyward.save_counters(array[keyward.restarted(c, clock_timestamp())])
        from unnest((keyward.lock_counters(array[${id}])).counters) c`);
    const after = await selectAccountView(tx, id);
    const details = differences(before, settingsOf(after), Object.keys(before));
    if (details) await writeAudit(tx, admin, [{ type: "account.updated", details }]);
    if (resetQuota) await writeAudit(tx, admin, [{ type: "quota.reset" }]);
    return after;
  });
}
