import { revoke, update } from "@/lib/keys/operations";

export const PATCH = update.member.handler;
export const DELETE = revoke.member.handler;
