import { token } from "@/lib/oauth/operations";

export const POST = token.handler;
