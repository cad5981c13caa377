import { forAccount } from "@/app/api/admin/accounts/for-account";
import { listTeams } from "@/lib/teams/membership";

export const GET = forAccount(async (_request, admin) => Response.json({ teams: await listTeams(admin.accountId) }));
