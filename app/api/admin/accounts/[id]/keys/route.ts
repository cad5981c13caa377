import { create, list } from "@/lib/keys/operations";

export const GET = list.admin.handler;
export const POST = create.admin.handler;
