import { forAccount } from "@/app/api/admin/accounts/for-account";
import { usage } from "@/app/api/keys/handlers";

export const GET = forAccount(usage);
