import { list } from "@/lib/teams/member-operations";

export const GET = list.member.handler;
