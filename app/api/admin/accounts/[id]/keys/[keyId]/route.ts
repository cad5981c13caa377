import { revoke, update } from "@/lib/keys/operations";

export const PATCH = update.admin.handler;
export const DELETE = revoke.admin.handler;
