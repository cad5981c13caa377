import { sendTest } from "@/lib/webhooks/operations";

export const POST = sendTest.handler;
