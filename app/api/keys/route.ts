import { create, list } from "@/lib/keys/operations";

export const GET = list.owner.handler;
export const POST = create.owner.handler;
