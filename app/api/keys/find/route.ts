import { find, forOwnAccount } from "@/app/api/keys/handlers";

export const POST = forOwnAccount(find, ["keys:read"]);
