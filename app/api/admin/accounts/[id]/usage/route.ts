import { forAccount } from "@/app/api/admin/accounts/for-account";
import { wholeUsage } from "@/app/api/keys/handlers";

export const GET = forAccount(wholeUsage);
