import { approve } from "@/lib/cli-login/operations";

export const POST = approve.handler;
