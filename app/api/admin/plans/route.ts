import { withAdmin } from "@/lib/auth/management";
import { listPlans } from "@/lib/billing/plans";

export const GET = withAdmin(async () => Response.json({ plans: await listPlans() }));
