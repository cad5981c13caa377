import { create, list } from "@/lib/teams/operations";

export const GET = list.owner.handler;
export const POST = create.handler;
