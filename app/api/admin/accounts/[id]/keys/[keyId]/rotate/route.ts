import { forAccount } from "@/app/api/admin/accounts/for-account";
import { rotate } from "@/app/api/keys/handlers";

export const POST = forAccount(rotate);
