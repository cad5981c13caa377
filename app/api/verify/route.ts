import { verify } from "@/lib/verification/operations";

export const POST = verify.handler;
