import { list } from "@/lib/teams/operations";

export const GET = list.admin.handler;
