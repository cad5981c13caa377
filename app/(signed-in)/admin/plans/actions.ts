"use server";

import { actorOf } from "@/lib/auth/caller";
import { adminAction } from "@/lib/auth/next";
import { deletePlan, planFieldsSchema, savePlan } from "@/lib/billing/plans";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";

export async function savePlanAction(id: string, fields: object, isNew: boolean): Promise<ActionResult> {
  return adminAction(async (admin) => {
    await savePlan(actorOf(admin), id, parseInput(planFieldsSchema, fields), { isNew: isNew === true });
  });
}

export async function deletePlanAction(id: string): Promise<ActionResult> {
  return adminAction((admin) => deletePlan(actorOf(admin), id));
}
