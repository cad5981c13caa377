import { audit, forOwnAccount } from "@/app/api/keys/handlers";

export const GET = forOwnAccount(audit, ["keys:read"]);
