import { putPlan, removePlan } from "@/lib/billing/operations";

export const PUT = putPlan.handler;
export const DELETE = removePlan.handler;
