import { getOwn } from "@/lib/accounts/operations";

export const GET = getOwn.handler;
