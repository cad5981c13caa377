import { verifyBatch } from "@/lib/verification/operations";

export const POST = verifyBatch.handler;
