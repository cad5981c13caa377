import { find } from "@/lib/keys/operations";

export const POST = find.owner.handler;
