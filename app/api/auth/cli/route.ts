import { start } from "@/lib/cli-login/operations";

export const POST = start.handler;
