import { create, list } from "@/lib/webhooks/operations";

export const GET = list.handler;
export const POST = create.handler;
