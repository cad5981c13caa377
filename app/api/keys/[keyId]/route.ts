import { revoke, update } from "@/lib/keys/operations";

export const PATCH = update.owner.handler;
export const DELETE = revoke.owner.handler;
