import { revokeSelf } from "@/lib/keys/operations";

export const DELETE = revokeSelf.handler;
