import { introspectToken } from "@/lib/oauth/operations";

export const POST = introspectToken.handler;
