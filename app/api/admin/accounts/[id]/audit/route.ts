import { forAccount } from "@/app/api/admin/accounts/for-account";
import { audit } from "@/app/api/keys/handlers";

export const GET = forAccount(audit);
