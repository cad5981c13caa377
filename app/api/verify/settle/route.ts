import { settle } from "@/lib/verification/operations";

export const POST = settle.handler;
