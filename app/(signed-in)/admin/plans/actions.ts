"use server";

import { actorOf } from "@/lib/auth/caller";
import { adminAction, userAction } from "@/lib/auth/next";
import { removePlan } from "@/lib/billing/operations";
import { editPlan, planChoices, planFieldsSchema, savePlan } from "@/lib/billing/plans";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";

/**
 * Creates a plan, or with `isNew` false changes the given fields of one. The route's PUT would not do here: it replaces
 * the whole plan, and with it what another admin saved while this form was open.
 */
export async function savePlanAction(id: string, fields: object, isNew: boolean): Promise<ActionResult> {
  return adminAction(async (admin) => {
    if (isNew) await savePlan(actorOf(admin), id, parseInput(planFieldsSchema, fields), { isNew: true });
    else await editPlan(actorOf(admin), id, parseInput(planFieldsSchema.partial(), fields));
  });
}

export async function isDefaultPlanAction(id: string): Promise<ActionResult<boolean>> {
  return adminAction(async () => (await planChoices()).some((plan) => plan.id === id && plan.default));
}

export async function deletePlanAction(id: string): Promise<ActionResult> {
  return userAction((user) => removePlan.perform(user, { params: { id } }));
}
