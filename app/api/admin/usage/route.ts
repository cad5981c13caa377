import { totals } from "@/lib/usage/operations";

export const GET = totals.handler;
