import { createMeKey, listMeKeys } from "@/lib/compat/operations";

export const GET = listMeKeys.handler;
export const POST = createMeKey.handler;
