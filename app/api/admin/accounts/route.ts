import { create, search } from "@/lib/accounts/operations";

export const GET = search.handler;
export const POST = create.handler;
