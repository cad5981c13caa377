import { list } from "@/lib/audit/operations";

export const GET = list.owner.handler;
