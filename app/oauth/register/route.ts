import { register } from "@/lib/oauth/operations";

export const POST = register.handler;
