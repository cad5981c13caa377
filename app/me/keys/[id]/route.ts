import { revokeMeKey } from "@/lib/compat/operations";

export const DELETE = revokeMeKey.handler;
