import { forAccount } from "@/app/api/admin/accounts/for-account";
import { create, list } from "@/app/api/keys/handlers";

export const GET = forAccount(list);
export const POST = forAccount(create);
