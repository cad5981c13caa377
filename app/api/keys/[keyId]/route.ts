import { forOwnAccount, revoke, update } from "@/app/api/keys/handlers";

export const PATCH = forOwnAccount(update);
export const DELETE = forOwnAccount(revoke);
