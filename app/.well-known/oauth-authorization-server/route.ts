import { describeServer } from "@/lib/oauth/operations";

export const GET = describeServer.handler;
