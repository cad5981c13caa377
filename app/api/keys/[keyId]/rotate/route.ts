import { rotate } from "@/lib/keys/operations";

export const POST = rotate.owner.handler;
