import { remove, update } from "@/lib/webhooks/operations";

export const PATCH = update.handler;
export const DELETE = remove.handler;
