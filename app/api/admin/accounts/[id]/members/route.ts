import { forAccount } from "@/app/api/admin/accounts/for-account";
import { members } from "@/app/api/teams/handlers";

export const GET = forAccount(members);
