import { giveRole, remove } from "@/lib/teams/member-operations";

export const PUT = giveRole.handler;
export const DELETE = remove.admin.handler;
