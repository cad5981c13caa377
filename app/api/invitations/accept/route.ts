import { accept } from "@/lib/teams/member-operations";

export const POST = accept.handler;
