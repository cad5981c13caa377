import { withdraw } from "@/lib/teams/member-operations";

export const DELETE = withdraw.handler;
