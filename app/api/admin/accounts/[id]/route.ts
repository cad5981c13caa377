import { get, remove, update } from "@/lib/accounts/operations";

export const GET = get.handler;
export const PATCH = update.handler;
export const DELETE = remove.handler;
