import { forOwnAccount, rotate } from "@/app/api/keys/handlers";

export const POST = forOwnAccount(rotate);
