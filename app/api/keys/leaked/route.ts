import { reportLeaked } from "@/lib/keys/operations";

export const POST = reportLeaked.handler;
