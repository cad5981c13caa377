import { changeRole, remove } from "@/lib/teams/member-operations";

export const PATCH = changeRole.handler;
export const DELETE = remove.member.handler;
