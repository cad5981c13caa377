import { createToken } from "@/lib/auth/operations";

export const POST = createToken.handler;
