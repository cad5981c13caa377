import { poll } from "@/lib/cli-login/operations";

export const GET = poll.handler;
