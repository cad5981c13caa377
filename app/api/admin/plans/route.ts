import { plans } from "@/lib/billing/operations";

export const GET = plans.handler;
