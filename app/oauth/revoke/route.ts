import { revoke } from "@/lib/oauth/operations";

export const POST = revoke.handler;
