import { forOwnAccount, usage } from "@/app/api/keys/handlers";

export const GET = forOwnAccount(usage, ["keys:read"]);
