import { create, list } from "@/lib/keys/operations";

export const GET = list.member.handler;
export const POST = create.member.handler;
