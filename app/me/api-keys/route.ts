import { createItem, listItems } from "@/lib/compat/operations";

export const GET = listItems.handler;
export const POST = createItem.handler;
