import { revokeItem } from "@/lib/compat/operations";

export const DELETE = revokeItem.handler;
