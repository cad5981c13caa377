import { create, forOwnAccount, list } from "@/app/api/keys/handlers";

export const GET = forOwnAccount(list, ["keys:read"]);
export const POST = forOwnAccount(create);
