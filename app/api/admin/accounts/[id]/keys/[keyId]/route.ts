import { forAccount } from "@/app/api/admin/accounts/for-account";
import { revoke, update } from "@/app/api/keys/handlers";

export const PATCH = forAccount(update);
export const DELETE = forAccount(revoke);
