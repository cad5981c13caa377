import { list } from "@/lib/teams/member-operations";

export const GET = list.admin.handler;
